import gc
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits


def pytest_collection_finish():
    """Or the collector would walk all that is imported, again and again and in every fork."""
    gc.freeze()


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    """Tests run side by side, and more threads would only fight over the cores."""
    import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is limited too)

    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def outside_file():
    """Find a file that is not part of the repository, or skip the test."""

    def find(name):
        folder = os.environ.get("BILEVEL_TEST_DATA")
        if not folder or not Path(folder, name).is_file():
            pytest.skip(f"set BILEVEL_TEST_DATA to a folder that holds {name}")
        return Path(folder, name)

    return find


@pytest.fixture
def browser():
    driver = shutil.which("chromedriver")
    if not driver:
        pytest.skip("needs Chromium or Chrome, and chromedriver")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    flags = ["headless", "window-size=1100,900", "disable-gpu", "disable-quic", "no-first-run"]
    flags += ["disable-background-networking", "disable-component-update", "disable-sync"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # For root it does not start otherwise.
        flags.append("no-sandbox")
    for flag in flags:
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")  # It must work offline.
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@pytest.fixture
def typeset():
    """Compile a body in a plain article, as a paper would. Returns the log and the PDF's text."""
    if not all(map(shutil.which, ["pdflatex", "bibtex", "pdftotext"])):
        pytest.skip("needs pdflatex, bibtex and pdftotext")

    def run(folder, body, bibliography=""):
        def call(*command):
            done = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
            assert done.returncode == 0, done.stdout
            return done.stdout

        if bibliography:
            body += rf"\bibliographystyle{{plain}}\bibliography{{{bibliography}}}"
        preamble = r"\documentclass{article}\usepackage{amsmath,booktabs,graphicx}"
        (folder / "paper.tex").write_text(rf"{preamble}\begin{{document}}{body}\end{{document}}")
        latex = "pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper"
        log = call(*latex)
        if bibliography:
            log = call("bibtex", "paper") + [call(*latex), call(*latex)][-1]
        return log, " ".join(call("pdftotext", "paper.pdf", "-").split())

    return run
