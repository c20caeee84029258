"""Do one job of a plan, and record what it was made from."""

import sys

from bilevel.workflow.plan import Job, Plan
from bilevel.workflow.records import Records
from bilevel.workflow.worker import perform_apart

UNRECORDED = "tune", "publish"  # They write outside the results, and run whenever they are named.


class Changed(Exception):
    """What a job was made from is no longer what is there."""


def execute(job: Job, plan: Plan) -> None:
    """Raises `Crashed` if it fails, and `Changed` if its code or data is edited meanwhile."""
    before = Records(plan)
    for each in job.inputs:
        _require_agreement(before, each)
    loaded = perform_apart(job.rule, job.params, plan.patience, plan.log(job))
    if job.rule not in UNRECORDED:
        after = Records(plan)
        after.write(job, *loaded)
        _require_agreement(after, job)
    if job.rule == "generate":  # Its log has the readers' warnings about the user's data.
        lines = plan.log(job).read_text(encoding="utf-8", errors="replace").splitlines()
        for line in lines:
            if "Warning: " in line and line not in _warned:
                _warned.add(line)
                print(f"warning: {line.partition('Warning: ')[2]}", file=sys.stderr)


def _require_agreement(records: Records, job: Job) -> None:
    if difference := records.disagreement(job):
        raise Changed(f"{difference} while the workflow ran. Run it again.")


_warned: set[str] = set()  # Each seed would repeat them.
