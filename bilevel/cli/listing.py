"""`bilevel methods` and `bilevel problems`."""

from argparse import Namespace
from collections.abc import Sequence

from bilevel.catalog.entries import DEFAULTS, SOURCE_KEYS, catalog
from bilevel.running.registry import sources
from bilevel.workflow.jobs.describing import descriptions

PATIENCE = 20


def methods(arguments: Namespace) -> int:
    rows = []
    for name, about in descriptions(sources(), PATIENCE).items():
        defaults = " ".join(f"{key}={value}" for key, value in about["parameters"].items())
        details = f"BROKEN: {about['fault']}" if about["fault"] else defaults
        rows.append((name, about["label"], details))
    _print_columns(("method", "label", "parameters"), rows)
    return 0


def problems(arguments: Namespace) -> int:
    rows = []
    for name, entry in catalog().items():
        if "python" in entry:
            rows.append((name, entry["python"], "", "", "", ""))
            continue
        data = next((entry[key] for key in SOURCE_KEYS if key in entry), "?")
        parts = ((DEFAULTS | entry)[key] for key in ("inner", "outer", "domain"))
        rows.append((name, data, *parts, entry.get("description", "")))
    _print_columns(("problem", "data", "inner", "outer", "domain", "description"), rows)
    return 0


def _print_columns(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    lines = [[" ".join(str(cell).split()) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())
