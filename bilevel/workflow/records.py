"""What each result was made from, and whether that is what the plan would make it from now.

A job that ends well leaves a record in `results/records`: its params, the packages that it
imported, and digests of the files that it read and wrote. A result is current if its record agrees
with the plan and with the files as they are. Dates play no part, and neither does `.snakemake`,
whose provenance is keyed by absolute paths and so is blind in a copy of the folder.
"""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from bilevel.support.atomic import write_text
from bilevel.support.digests import digest, located, portable
from bilevel.workflow import packages
from bilevel.workflow.plan import Job, Plan

RESULTS = "<results>/"


class Records:
    """It looks at each file once. For a fresh look, make a new one."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._prefix = plan, f"{plan.results}{os.sep}"
        self._digests: dict[str, str | None] = {}
        self._reasons: dict[Job, str] = {}

    def outdated(self, job: Job) -> str:
        """Why the job must run, for its own sake or for one that it rests on. Empty if not."""
        if job not in self._reasons:
            stale = (each.path for each in job.inputs if self.outdated(each))
            reason = self.disagreement(job)
            if not reason and (path := next(stale, None)):
                reason = f"its input {path} is outdated"
            self._reasons[job] = reason
        return self._reasons[job]

    def disagreement(self, job: Job) -> str:
        """The first thing in which the job's own record is out of date."""
        try:
            return next(self._differences(job, json.loads(self.path(job).read_bytes())), "")
        except OSError:
            return "it has not been made yet"
        except (AttributeError, KeyError, TypeError, ValueError):
            return "its record is damaged, or is from an earlier release"

    def write(self, job: Job, files: Mapping[str, str | None], modules: set[str]) -> None:
        """With the files and the top-level modules that the job has loaded."""
        results = f"{self._plan.results.absolute()}{os.sep}"
        read = {
            portable(path): content
            for path, content in files.items()
            # Inputs have their own list, and a script that is gone again was the job's own.
            if not path.startswith(results)
            and not (content and not path.endswith(".py") and not Path(path).exists())
        }
        record = {
            "params": self._params(job),
            "packages": packages.versions(modules),
            "files": read | dict(job.files),
            "inputs": self._results([path for each in job.inputs for path in each.outputs]),
            "outputs": self._results(job.outputs),
        }
        write_text(self.path(job), json.dumps(record, indent=1, sort_keys=True))

    def path(self, job: Job) -> Path:
        return self._plan.results / "records" / f"{job.name}.json"

    def _differences(self, job: Job, record: Mapping[str, Any]) -> Iterator[str]:
        for path in job.outputs:
            if self._digest(path) is None:
                yield f"{path} is missing"
        yield from _changed_settings(record["params"], self._params(job), ())
        for name, content in record["files"].items():
            if self._digest(located(name)) != content:
                yield f"{located(name)} changed"
        for module, before in record["packages"].items():
            if (now := packages.version_of(module)) != before:
                yield f"{module} changed from {before} to {now}"
        inputs = [path for each in job.inputs for path in each.outputs]
        for kind, paths in ("inputs", inputs), ("outputs", job.outputs):
            for path, (name, content) in zip(paths, self._results(paths).items(), strict=True):
                if record[kind].get(name) != content:
                    yield f"{path} changed"

    def _params(self, job: Job) -> Any:
        """As plain data, in which the folder of the results may have any name."""
        prefix = json.dumps(self._prefix)[:-1]
        return json.loads(json.dumps(job.params).replace(prefix, f'"{RESULTS}'))

    def _results(self, paths: list[str]) -> dict[str, str | None]:
        return {path.removeprefix(self._prefix): self._digest(path) for path in paths}

    def _digest(self, path: str) -> str | None:
        if path not in self._digests:
            self._digests[path] = digest(path)
        return self._digests[path]


def _changed_settings(before: Any, now: Any, place: tuple[str, ...]) -> Iterator[str]:
    if before == now:
        return
    if isinstance(before, dict) and isinstance(now, dict):
        for key in {**now, **before}:
            yield from _changed_settings(before.get(key, ...), now.get(key, ...), (*place, key))
    elif isinstance(before, list) and isinstance(now, list) and len(before) == len(now):
        for index, pair in enumerate(zip(before, now, strict=True)):
            yield from _changed_settings(*pair, (*place, str(index)))
    else:
        old, new = ("unset" if each is ... else json.dumps(each) for each in (before, now))
        values = f" from {old} to {new}" if len(old + new) < 100 else ""
        yield f"the setting {'.'.join(place)} changed{values}"
