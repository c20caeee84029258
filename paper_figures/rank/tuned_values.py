"""The values that tuning chose for the method."""

from bilevel.plots_tables.table import Table
from paper_figures.rank.entry import Entry
from paper_figures.results import Results
from paper_figures.study.tuned_values import in_words


def tabulate(results: Results) -> Table:
    entry = Entry(results)
    chosen = {problem: entry.tuned(entry.name, problem) for problem in entry.scores.problems}
    rows = [{"problem": name, "tuned_values": in_words(own)} for name, own in chosen.items() if own]
    kept = f"On {'the other problems' if rows else 'every problem'} it keeps its defaults."
    return Table({"problem": "", "tuned_values": ""}, rows, [kept] * (len(rows) < len(chosen)))
