"""Each of Snakemake's internals that the workflow uses, on a workflow of two small rules."""

import json
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SNAKEFILE = """
    import atexit, json
    from bilevel.workflow import internals

    inside, seen = internals.Internals(workflow), {"events": []}
    atexit.register(lambda: print("SEEN", json.dumps(seen)))

    def watch(record):
        if (event := internals.event(record)) == "job_info":
            seen["job"] = internals.rule_and_wildcards(record)
            internals.give_reason(record, "our own reason")
        if event in ("job_info", "job_finished", "job_error"):
            seen["events"].append([event, internals.job_number(record)])
        return True

    def forced(wildcards):
        inside.force("a.txt")
        names = "schedules", "local", "dry", "touching", "verbose", "forcing"
        seen["true"] = [name for name in names if getattr(inside, name)]
        return []

    inside.watch_log(watch, lambda record: internals.event(record) != "run_info")

    onstart:
        seen["outputs"] = inside.outputs_to_make()
        seen["limited"] = workflow.scheduler.job_rate_limiter is not None
        inside.lift_rate_limit()

    rule make:
        input: forced
        output: "{letter}.txt"
        run: open(output[0], "w").write("new")
"""


@pytest.fixture
def run(fresh):
    fresh.write("Snakefile", SNAKEFILE)
    fresh.write("a.txt", "old")

    def run(*flags):
        process = fresh.python("snakemake", "a.txt", *flags)
        assert process.wait() == 0, process.said
        return process.said, json.loads(re.search("SEEN (.*)", process.said)[1])

    return run


def test_a_current_job_is_forced_and_followed(run, fresh):
    said, seen = run()
    assert (fresh.path / "a.txt").read_text() == "new"
    assert seen == {
        "events": [["job_info", 0], ["job_finished", 0]],
        "true": ["schedules", "local"],
        "outputs": ["a.txt"],
        "limited": True,
        "job": ["make", {"letter": "a"}],
    }
    assert "reason: our own reason" in said
    assert "Job stats" not in said
    assert "Job stats" in next(fresh.path.glob(".snakemake/log/*")).read_text()


def test_the_users_flags_show(run):
    assert {"dry", "verbose", "forcing"} <= set(run("-n", "--verbose", "--force")[1]["true"])
    assert "touching" in run("--touch")[1]["true"]


def test_no_other_file_reaches_into_snakemake():
    files = [*ROOT.glob("bilevel/**/*.py"), *ROOT.glob("bilevel/**/*.smk"), ROOT / "Snakefile"]
    reaching = re.compile(r"(?<![.\w])_?workflow\.\w|\._workflow|^from snakemake\.(?!io )", re.M)
    found = [path.name for path in files if reaching.search(path.read_text(encoding="utf-8"))]
    assert found == ["internals.py"]
