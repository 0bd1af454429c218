"""What the answers share: a number that carries its interval, and a result made of such numbers."""

from __future__ import annotations

import html
import math
import textwrap
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal, NoReturn

from ...errors import NotMaximumWarning, warn
from ...fit import Fit
from ...models import process_of
from ..wording import in_words, percent

if TYPE_CHECKING:
    import pandas as pd

IntervalKind = Literal["confidence", "prediction"]

LEVEL, REPLICATES = 0.9, 300
PERCENTILE, PREDICTIVE = "percentile bootstrap", "predictive bootstrap"


class Quantity(float):
    """A float that carries its interval, `lower` to `upper`.

    `interval` is "prediction" where the limits are for an outcome still to come, and "confidence" where
    they are for a property of the model. `method` names how they were found, `label` says in words what
    the number is, and `note` explains a value that is infinite or otherwise needs a word.

    >>> gap = Quantity(70.0, 5.0, math.inf, "prediction", "exact", "Time to the next failure")
    >>> gap, gap.upper, gap / 2, gap.describe()
    (70.0, inf, 35.0, '70 (5 to infinite)')
    """

    __slots__ = ("interval", "label", "lower", "method", "note", "upper")
    lower: float
    upper: float
    interval: IntervalKind
    method: str
    label: str
    note: str

    def __new__(
        cls,
        value: Any,
        lower: Any,
        upper: Any,
        interval: IntervalKind,
        method: str,
        label: str,
        note: str = "",
    ) -> Quantity:
        self = super().__new__(cls, value)
        parts = (interval, label, float(lower), method, note, float(upper))
        for name, part in zip(cls.__slots__, parts, strict=True):
            object.__setattr__(self, name, part)
        return self

    @property
    def value(self) -> float:
        """The number alone."""
        return float(self)

    def to_dict(self) -> dict[str, Any]:
        """The number and all that it carries, as plain Python values."""
        names = ("value", "lower", "upper", "interval", "method", "label", "note")
        return {name: getattr(self, name) for name in names}

    def replace(self, **changes: Any) -> Quantity:
        """A copy with some of the fields of `to_dict` changed."""
        return Quantity(**self.to_dict() | changes)

    def describe(self) -> str:
        """The number and its limits, rounded for reading."""
        return "infinite" if self.value == self.lower == math.inf else f"{in_words(self)} ({_limits(self)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Quantity, tuple(self.to_dict().values())

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A Quantity is read-only.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("A Quantity is read-only.")


def _limits(quantity: Quantity) -> str:
    if quantity.lower == math.inf:
        return "infinite"
    return f"{in_words(quantity.lower)} to {in_words(quantity.upper)}"


@dataclass(frozen=True, repr=False)
class Answer:
    """A result whose numbers are each a `Quantity`, with intervals at `level`.

    `summary` is the answer in a sentence. `notes` say what it rests on and how the bootstrap went.
    """

    model: str
    level: float
    summary: str
    notes: tuple[str, ...]

    @property
    def quantities(self) -> dict[str, Quantity]:
        """Each number that has an interval, by the name of its attribute."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, Quantity)}

    def to_dict(self) -> dict[str, Any]:
        """Every field as plain Python values, with a dict for each quantity. Infinity stays a float."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        plain = {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}
        return plain | {name: quantity.to_dict() for name, quantity in self.quantities.items()}

    def to_frame(self) -> pd.DataFrame:
        """A row a quantity: `value`, `lower`, `upper`, `interval`, `method`, `label` and `note`."""
        import pandas as pd

        rows = {name: quantity.to_dict() for name, quantity in self.quantities.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("quantity")

    def _rows(self) -> list[tuple[str, ...]]:
        rows = [
            (each.label, in_words(each), _limits(each), f"{each.interval}, {each.method}")
            for each in self.quantities.values()
        ]
        return [("", "estimate", f"{percent(self.level)} interval", "kind, method"), *rows]

    def _remarks(self) -> list[str]:
        quantities = self.quantities.values()
        return [*dict.fromkeys(each.note for each in quantities if each.note), *self.notes]

    def __repr__(self) -> str:
        rows = self._rows()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        remarks = [textwrap.fill(remark, 88) for remark in self._remarks()]
        return "\n".join([textwrap.fill(self.summary, 88), *table, *remarks])

    def _repr_html_(self) -> str:
        def tagged(tag: str, texts: Any) -> str:
            return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

        head, *rows = self._rows()
        body = "".join(f"<tr>{tagged('th', row[:1])}{tagged('td', row[1:])}</tr>" for row in rows)
        table = f"<table><tr>{tagged('th', head)}</tr>{body}</table>"
        return tagged("p", [self.summary]) + table + tagged("p", self._remarks())


def cautions(fit: Fit) -> list[str]:
    """What a reader should know of the fit behind an answer. One that is no maximum also warns."""
    caveat = process_of(fit).caveat
    notes = [fit.message] if fit.status in ("limit", "boundary") else []
    if fit.status == "not_maximum":
        notes.append(
            "This fit is not the maximum of the likelihood, so the answer and its intervals may be far off. "
            f"Use fit_model(data, {fit.model!r})."
        )
        warn(notes[-1], NotMaximumWarning)
    return [*notes, caveat] if caveat else notes
