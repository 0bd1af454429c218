"""Numbers as they stand in a sentence."""

from __future__ import annotations

import math

from ..data import FailureData


def in_words(number: float) -> str:
    """Three significant digits, or more where a whole number reads better or a risk would round away."""
    if math.isinf(number):
        return "infinite"
    if 0.9995 <= number < 1 - 1e-9:
        return f"{number:.{2 - math.floor(math.log10(1 - number))}g}"
    return f"{number:,.0f}" if 999.5 <= abs(number) < 1e9 else f"{number:.3g}"


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def span(data: FailureData, time: float) -> str:
    """A length of time, with the record's unit where it has one."""
    unit = data.source and data.source.unit
    number, unit = in_words(time), unit or "time units"
    return f"{number} {unit.removesuffix('s') if number == '1' and len(unit) > 3 else unit}"


def stated_pvalue(pvalue: float) -> str:
    """A p-value as it stands in a sentence."""
    return "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.2g}"
