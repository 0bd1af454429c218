"""Where a plot is drawn, and its axis of time."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..data import FailureData

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Matplotlib's own font has the Latin, Greek and Cyrillic letters.
_LAST_CYRILLIC = "\u04ff"


def axes_or_new(ax: Axes | None) -> Axes:
    """`ax`, or the axes of a new pyplot figure."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=(7.5, 5), layout="constrained")[1]


def label_time(ax: Axes, data: FailureData) -> None:
    """The unit is the user's text: never mathematics, and left out if the usual font may lack its script."""
    unit = data.source and data.source.unit
    drawable = unit and unit.isprintable() and max(unit) <= _LAST_CYRILLIC
    ax.set_xlabel(f"Time ({unit})" if drawable else "Time", parse_math=False)
