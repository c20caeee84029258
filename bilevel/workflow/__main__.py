"""Do one job: `python -m bilevel.workflow TICKET [PATIENCE]`."""

import sys
from importlib import import_module

from threadpoolctl import threadpool_limits

from bilevel.support.errors import InputError
from bilevel.workflow.tickets import working_on

# Imported on demand, because a job's start-up can cost more than its work.
MODULES = {
    "generate": "workflow.preparing",
    "certify": "workflow.preparing",
    "bounds": "workflow.preparing",
    "solve": "workflow.solving",
    "describe": "workflow.describing",
    "trials": "workflow.trials",
    "tune": "workflow.trials",
    "play": "league.playing",
    "score": "league.scoring",
}


def main(ticket: str, patience: str = "60") -> None:
    with working_on(ticket) as orders, threadpool_limits(1):
        module = import_module(f"bilevel.{MODULES[orders['rule']]}")
        getattr(module, orders["rule"])(orders, float(patience))


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except InputError as error:
        sys.exit(f"error: {error}")
