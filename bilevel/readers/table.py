"""From the cells of a table to arrays, by one set of rules for text, workbooks and Parquet."""

from abc import ABC, abstractmethod
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from bilevel.readers import doubts, limits
from bilevel.readers.cells import TOTAL, UNSAVED, Notation, is_number, normal
from bilevel.readers.faults import Fault, listed, shown
from bilevel.readers.labels import signs, signs_of_text
from bilevel.readers.layout import STORED_INDEX
from bilevel.support.arrays import Matrix, Vector

Cells: TypeAlias = tuple[int, list[str]]  # Of one row, after its line.


class Roles(NamedTuple):
    """The columns that are not plain features, by name or by number from 1."""

    target: str | int | None = None
    ignore: Sequence[str | int] = ()
    categorical: Sequence[str | int] = ()

    def named(self) -> set[str]:
        given = (self.target, *self.ignore, *self.categorical)
        return {normal(str(name)) for name in given if name is not None}


class Columns(NamedTuple):
    A: Any
    b: Vector
    names: Sequence[str] = ()  # Of A's columns, if the file has any.
    # For each categorical column of A, the code that stands in it for each level.
    levels: Mapping[int, Mapping[str, int]] = {}


class Table(ABC):
    """Its columns count from 0, and those from `left` to `width` hold data."""

    first_line: int
    is_one_row: bool
    notation: Notation
    # The columns that the file holds as finite numbers and not as text, and their rows' lines.
    numeric: Mapping[int, Vector] = {}
    numeric_lines: Sequence[int] = ()

    def __init__(self, roles: Roles, names: list[str], left: int, width: int) -> None:
        self.roles, self.names, self.left, self.width = roles, names, left, width
        self.stored_index = {
            column
            for column, name in enumerate(names)
            if STORED_INDEX.fullmatch(name) and name not in roles.named()
        }
        self._data = [column for column in range(left, width) if column not in self.stored_index]

    @abstractmethod
    def _cells(self, columns: list[int]) -> Iterator[Cells]:
        """The text of these columns, row by row. It can be asked for once."""

    @abstractmethod
    def _row_names(self, column: int) -> list[str]: ...

    def matrix(self) -> Matrix:
        texts = [column for column in self._data if column not in self.numeric]
        return self._joined(self._data, texts, self._parsed(self._saved(texts), texts))

    def vector(self, labels: bool) -> Vector:
        if len(self._data) > 1 and not self.is_one_row:
            raise Fault(
                f"a vector is one column or one row, but this table has {len(self._data)} columns. "
                "Keep one, and write its decimals with points.",
                self.first_line,
            )
        if not labels:
            return self.matrix().reshape(-1)
        cells = [(cell, line) for line, row in self._saved(self._data) for cell in row]
        return signs_of_text([cell for cell, _ in cells], [line for _, line in cells])

    def dataset(self, labels: bool) -> Columns:
        if len(self._data) < 2:
            cause = "there is only one column, but features and a target are needed"
            cure = "Separate cells by commas, semicolons, tabs or spaces."
            raise Fault(f"{cause}. {cure}", self.first_line)
        target, features, categorical = self._chosen()
        ignored = set(range(self.left, self.width)) - {target, *features}
        levels: dict[int, dict[str, int]] = {column: {} for column in categorical}
        # The columns that are read as text, each with its place among them.
        texts = sorted({*range(self.left, self.width)} - {*self.numeric} | categorical)
        place = {column: index for index, column in enumerate(texts)}
        unread = [place[column] for column in ignored if column in place]
        has_classes = labels and target in place
        classes: list[str] = []
        lines = array("q")
        # The first line that has a word such as Total: in any ignored column, or as each level.
        totals: dict[object, tuple[int, str]] = {}

        def without_words() -> Iterator[Cells]:
            """Numbers stand in for them."""
            for line, cells in self._cells(texts):
                for index in unread:
                    if TOTAL.fullmatch(cells[index]):
                        totals.setdefault("ignored", (line, cells[index]))
                    cells[index] = "0"
                _require_saved(cells, texts, line)
                for column, codes in levels.items():
                    if not (level := normal(cells[place[column]])):
                        raise Fault(f"column {column + 1} is empty. Give it a category.", line)
                    if level not in codes and TOTAL.fullmatch(level):
                        totals[column, level] = line, level
                    cells[place[column]] = str(codes.setdefault(level, len(codes)))
                if has_classes:
                    classes.append(cells[place[target]])
                    cells[place[target]] = "0"
                lines.append(line)
                yield line, cells

        parsed = self._parsed(without_words(), texts)
        for line, word in totals.values():
            if line == lines[-1]:
                cause = f"{shown(word)} marks this row as a summary of the others"
                raise Fault(f"{cause}. Put '# ' before it, or reword the cell if it is data.", line)
        A, b = self._joined(features, texts, parsed), self._joined([target], texts, parsed)[:, 0]
        counts = {column: len(levels.get(column, ())) or 1 for column in features}
        if len(A) * sum(counts.values()) > limits.MAX_ENTRIES:
            most = max(counts, key=counts.__getitem__)
            cause = f"{shown(self._name(most))} has {counts[most]:,} levels, too many for A to hold"
            raise Fault(f"{cause}. Ignore it, or merge levels.")
        for column, codes in levels.items():
            doubts.warn_of_twins(self._name(column), codes)
        if labels:
            b = signs_of_text(classes, lines) if has_classes else signs(b, self.numeric_lines)
        if self.roles.target is None:
            doubts.refuse_an_index(self._name(target), b)
        for column, values in zip(features, A.T, strict=True):
            if column not in categorical:
                doubts.warn_of_an_index(self._name(column), values)
        named = self.names or ignored or levels
        return Columns(
            A=A,
            b=b,
            names=[self._name(column) for column in features] if named else [],
            levels={features.index(column): _ordered(codes) for column, codes in levels.items()},
        )

    def axes(self) -> tuple[list[str], list[str]]:
        """The names of the rows and of the columns. A list is empty if there are none."""
        named = list(enumerate(self.names))[self.left :]
        columns = [name for column, name in named if column not in self.stored_index]
        index = min(self.stored_index, default=self.left - 1)
        return self._row_names(index) if index >= 0 else [], columns

    def _chosen(self) -> tuple[int, list[int], set[int]]:
        """The target, the features, and those of them that are categorical."""
        target, ignore, categorical = self.roles
        ignored = {self._column("ignored column", name, 0) for name in ignore}
        levelled = {self._column("categorical column", name, self.left) for name in categorical}
        kept = [column for column in self._data if column not in ignored]
        if len(kept) < 2:
            raise Fault("features and a target are needed. Ignore fewer columns.")
        chosen = kept[-1] if target is None else self._column("target", target, self.left)
        if twice := ignored & levelled or {chosen} & (ignored | levelled):
            raise Fault(
                f"{shown(self._name(min(twice)))} can be only one of ignored, categorical and the "
                "target. Without --target, the target is the last column that is not ignored."
            )
        return chosen, [column for column in kept if column != chosen], levelled

    def _column(self, role: str, given: str | int, first: int) -> int:
        # An integer may come from YAML, where the name 2020 is one too.
        name = normal(str(given))
        alike = [i for i, each in enumerate(self.names) if each.casefold() == name.casefold()]
        found = [column for column in alike if self.names[column] == name] or alike
        if len(found) > 1:
            spellings = listed(sorted({self.names[column] for column in found}))
            raise Fault(f"several columns are named {spellings}. Give the {role} by number.")
        if found and found[0] >= first:
            return found[0]
        if name.isdecimal() and len(name) < 10 and first < int(name) <= self.width:
            return int(name) - 1
        known = f"one of {listed(self.names[self.left :])}, or " if self.names else ""
        header = "" if self.names else ", and there is no header"
        raise Fault(
            f"the {role} {shown(name)} is not a column{header}. "
            f"Give {known}a number from {self.left + 1} to {self.width}."
        )

    def _name(self, column: int) -> str:
        return (self.names and self.names[column]) or f"column {column + 1}"

    def _saved(self, columns: list[int]) -> Iterator[Cells]:
        for line, cells in self._cells(columns):
            _require_saved(cells, columns, line)
            yield line, cells

    def _parsed(self, rows: Iterable[Cells], columns: list[int]) -> Matrix:
        if not columns:
            return np.empty((len(self.numeric_lines), 0))
        values, numbers = array("d"), [column + 1 for column in columns]
        for line, cells in rows:
            values.fromlist(self.notation.read(cells, line, numbers))
        self.notation.finish()
        return np.frombuffer(values).reshape(-1, len(columns))

    def _joined(self, columns: list[int], texts: list[int], parsed: Matrix) -> Matrix:
        """These columns, of which those in `texts` have been parsed, and the rest are numeric."""
        if not self.numeric:
            return parsed if columns == texts else parsed.take(np.searchsorted(texts, columns), 1)
        found = {**self.numeric, **dict(zip(texts, parsed.T, strict=True))}
        return np.array([found[column] for column in columns]).T.copy()


def _require_saved(cells: list[str], columns: list[int], line: int) -> None:
    if UNSAVED in cells:
        raise Fault(
            f"column {columns[cells.index(UNSAVED)] + 1} is empty: its formula has no saved "
            "value. Open the workbook in a spreadsheet program, and save it again.",
            line,
        )


def _ordered(codes: dict[str, int]) -> dict[str, int]:
    """Numbers by value, then words by the alphabet. The order of the rows plays no part."""
    values = {level: float(level.replace(",", ".")) for level in filter(is_number, codes)}
    order = sorted(codes, key=lambda level: (values.get(level, np.inf), level.casefold(), level))
    return {level: codes[level] for level in order}
