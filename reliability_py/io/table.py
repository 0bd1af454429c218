"""What every format is turned into: named columns of cells that remember their rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import DataError

Cells = Sequence[Any] | NDArray[Any]
"""Text without outer spaces, numbers, dates or durations. An empty cell is ""."""


@dataclass
class Table:
    names: list[str]
    """A header for each column; "" where there is none."""
    columns: list[Cells]
    rows: Sequence[int]
    """Each row's number in the file, from 1."""
    place: str = "row"
    origin: str = ""
    """Words that open the reading, such as "sheet 'SYS1'"."""
    separator: str | None = None
    """What separated the fields of a text file; it hints at the decimal mark."""
    unit: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """Notes that matter too much to wait in `source` for someone to look."""

    def label(self, column: int) -> str:
        if self.names[column]:
            return f"column {shown(self.names[column])}"
        return "the column" if len(self.names) == 1 else f"column {column + 1}"

    def key(self, column: int) -> str:
        """The value for `column=` that picks this column."""
        name = self.names[column]
        usable = 0 < len(name) <= 40 and self.names.count(name) == 1
        return repr(name) if usable else str(column + 1)

    def error(self, index: int, column: int, problem: str) -> DataError:
        where = f"{self.place.capitalize()} {self.rows[index]}"
        if len(self.names) > 1 or self.names[0]:
            where += f", {self.label(column)}"
        return DataError(f"{where}: {problem}")

    def refuse_first(self, bad: NDArray[np.bool_], column: int, problem: str) -> None:
        """Raise for the first row where `bad` holds; `problem` follows that row's value."""
        if bad.any():
            index = int(bad.argmax())
            raise self.error(index, column, f"{shown(self.columns[column][index])} {problem}")

    def sample(self, column: int, size: int = 60) -> list[Any]:
        """Filled cells from all along a column, enough to tell what it holds."""
        cells = self.columns[column]
        spread = cells[:: max(1, len(cells) // size)]
        return [c for c in spread if not is_empty(c)] or [c for c in cells[:size] if not is_empty(c)]

    def keep(self, rows: slice) -> None:
        self.columns = [cells[rows] for cells in self.columns]
        self.rows = self.rows[rows]


def is_empty(cell: object) -> bool:
    """A frame's empty number is NaN."""
    return bool(cell == "" or cell != cell)


def shown(cell: object) -> str:
    """A cell as it appears in a one-line message."""
    if isinstance(cell, float | np.floating):
        return f"{cell:.12g}"
    text = str(cell)
    text = text if len(text) <= 40 else text[:37] + "..."
    return repr(text) if isinstance(cell, str) else " ".join(text.split())


def listed(items: Sequence[str], most: int = 8) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def find(wanted: str | int, names: Sequence[str], option: str, noun: str) -> int:
    """The position of `wanted`: a name in any letter case, or a number from 1."""
    for same in (str, lambda name: " ".join(name.casefold().split())):
        found = [i for i, name in enumerate(names) if isinstance(wanted, str) and same(name) == same(wanted)]
        if len(found) == 1:
            return found[0]
        if found:
            raise DataError(f"Several {noun}s are named {wanted!r}: pass a number, {option}={found[0] + 1}.")
    digits = str(wanted).strip()
    if digits.isdecimal() and len(digits) < 10 and 1 <= int(digits) <= len(names):
        return int(digits) - 1
    choices = listed([shown(name) if name else str(i + 1) for i, name in enumerate(names)], 40)
    raise DataError(
        f"There is no {noun} {wanted!r}. Pass {option}= with a number from 1, or one of {choices}."
    )
