"""The tables and texts that `bilevel rank` leaves in its folder."""

from pathlib import Path

from bilevel.plots_tables import escaping
from bilevel.support.atomic import write_text
from paper_figures import bibliography
from paper_figures.exhibit import Exhibit
from paper_figures.rank import by_problem, misses, standings, tuned_values, worst
from paper_figures.rank.entry import Entry
from paper_figures.results import Results

TABLES = {
    "standings": standings,
    "by_problem": by_problem,
    "misses": misses,
    "tuned_values": tuned_values,
}


def write(results: Results, folder: Path) -> None:
    tables = {stem: module.tabulate(results) for stem, module in TABLES.items()}
    for stem, table in tables.items():
        table.save(str(folder / stem))
    write_text(folder / "standings.txt", "\n".join(table.plain() for table in tables.values()))
    shown = Entry(results).scores.contenders.values()
    write_text(folder / "methods.bib", bibliography.bibtex(shown, results.methods))
    profile = Exhibit(results, {"kind": "figure", "module": "rank.profile", "stem": "profile"})
    caption = escaping.latex(f"{profile.title}. {profile.caption}")
    write_text(folder / "profile.tex", f"% The caption of profile.pdf.\n{caption}\n")
    write_text(results.params["study"], worst.write(results))
