"""Make one figure, table or report: `python -m paper_figures TICKET`."""

import sys
from importlib import import_module

from bilevel.support.atomic import write_text
from bilevel.workflow.tickets import working_on
from paper_figures.material import Material


def main(ticket: str) -> None:
    with working_on(ticket) as orders:
        module, material = import_module(f"paper_figures.{orders['name']}"), Material(orders)
        if orders["rule"] == "figure":
            from paper_figures import style

            style.save(module.draw(material), orders["output"])
        elif orders["rule"] == "table":
            module.tabulate(material).save(orders["output"])
        else:
            write_text(f"{orders['output']}.html", module.render(material))


if __name__ == "__main__":
    main(sys.argv[1])
