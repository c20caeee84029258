"""How the workflow knows what is out of date.

A job's ticket is a small file with all that its result depends on: settings, and digests of
code and data. It is the job's first input, and the job reads its orders from it. A job that ends
well keeps a copy as a receipt. A ticket that differs from its receipt is dated now, and any
other is dated 1970. So reruns follow content alone, and need no record but `results/` itself.
"""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bilevel.support.atomic import write_text


def issue(path: Path, orders: Mapping[str, Any]) -> str:
    text = json.dumps(orders, sort_keys=True, indent=1)
    if _read(path) != text:
        write_text(path, text)
    os.utime(path, (1, 1) if _read(_receipt(path)) == text else None)
    return str(path)


@contextmanager
def working_on(ticket: str) -> Iterator[Any]:
    path = Path(ticket)
    text = path.read_text(encoding="utf-8")
    _receipt(path).unlink(missing_ok=True)
    yield json.loads(text)
    write_text(_receipt(path), text)


def _receipt(ticket: Path) -> Path:
    return ticket.with_suffix(".done")


def _read(path: Path) -> str | None:
    return path.read_text(encoding="utf-8") if path.exists() else None
