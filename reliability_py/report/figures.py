"""A report's figures, drawn without pyplot and packed into the page."""

from __future__ import annotations

import base64
import io
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..data import FailureData
from ..inference.answers.curves import intensity
from ..inference.calibration.prequential import COMBINED
from ..inference.wording import percent
from ..plots.axes import label_time
from ..plots.calibration import plot_u, plot_y
from ..plots.fit import plot_fit
from ..plots.trend import plot_trend
from .analysis import Analysis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Small in inches, so that the lettering can still be read on a phone.
_WIDE, _SQUARE = (5.4, 3.5), (4.5, 4.3)
_RATE_STEPS = 14
_LINES = (("#0072B2", "-"), ("#D55E00", "--"), ("#009E73", "-."))


def figures(analysis: Analysis) -> dict[str, str]:
    """Each figure that the record allows, as a data URL."""
    data, past = analysis.data, analysis.past
    over_time: dict[str, Callable[..., object]] = {
        "curve": partial(_draw_curve, analysis),
        "rate": partial(_draw_rate, analysis),
    }
    if not isinstance(analysis.trends["laplace"], str):
        over_time["trend"] = partial(plot_trend, data)
    drawn = {name: _packed(draw, _WIDE, data) for name, draw in over_time.items()}
    if past is not None:
        best = past.table["log_score"].drop(COMBINED).nlargest(3).index
        shown = replace(past, u=past.u[[*best, COMBINED]])
        drawn |= {
            "u": _packed(partial(plot_u, shown), _SQUARE),
            "y": _packed(partial(plot_y, shown), _SQUARE),
        }
    return drawn


def _packed(
    draw: Callable[..., object], size: tuple[float, float], over_time: FailureData | None = None
) -> str:
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout="constrained")
    ax = figure.subplots()
    draw(ax=ax)
    if over_time is None:
        ax.set_xlabel(ax.get_xlabel().replace(" than ", "\nthan "))
    else:
        label_time(ax, over_time)
    ax.locator_params(axis="x", nbins=6)
    ax.spines[["top", "right"]].set_visible(over_time is None)
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    # Matplotlib names shapes at random; numbered instead, the same data give the same page.
    names: dict[str, int] = {}
    svg = re.sub(
        r'(?<=["#])[a-z][0-9a-f]{10}(?=[")])',
        lambda name: f"s{names.setdefault(name[0], len(names))}",
        text.getvalue(),
    )
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def _draw_curve(analysis: Analysis, ax: Axes) -> None:
    """One model's curve, and past the end the forecast that the page gives, so that the two agree."""
    data, ahead = analysis.data, analysis.outlook.forecast
    plot_fit(analysis.pictured, 0, ax).lines[-1].set_label(analysis.pictured.model)
    ends = (ahead.failures.lower, ahead.failures, ahead.failures.upper)
    # A far end of the interval must not flatten the record.
    ceiling = max(1.5 * data.n, min(2 * ahead.failures, 1e100), 5)
    lower, value, upper = data.n + np.minimum(ends, ceiling)
    time, colour = data.end + ahead.horizon, _LINES[1][0]
    ax.plot([data.end, time], [data.n, value], color=colour, linestyle=":")
    label = f"Forecast, {percent(ahead.level)} interval" + " (cut off)" * (ahead.failures.upper > ceiling)
    middle = np.clip(value, lower, upper)
    ax.errorbar(
        time, middle, [[middle - lower], [upper - middle]], color=colour, capsize=4, fmt="none", label=label
    )
    ax.plot(time, value, "o", color=colour, markersize=4)
    ax.set(title="", xlim=(0, 1.03 * time), ylim=(0, 1.05 * max(upper, value, ax.get_ylim()[1] / 1.05)))
    ax.legend(loc="best", frameon=False)


def _draw_rate(analysis: Analysis, ax: Axes) -> None:
    data = analysis.data
    edges, rates = _observed_rates(data)
    ax.stairs(rates, edges, fill=True, color="0.85", label="Observed")
    times = data.end * np.linspace(0.002, 1.0, 200)
    for fit, (colour, dashes) in zip(analysis.leading, _LINES, strict=False):
        ax.plot(times, intensity(fit, times), color=colour, linestyle=dashes, label=fit.model)
    ax.set(xlim=(0, data.end), ylim=(0, 1.5 * rates.max()), ylabel="Failures per unit of time")
    ax.legend(loc="best", edgecolor="none", framealpha=0.9)


def _observed_rates(data: FailureData) -> tuple[np.ndarray, np.ndarray]:
    """The rate over about equal spans, which for counts end where intervals do."""
    axis, totals = data.cumulative()
    steps = data.size if data.kind == "counts" else int(np.ceil(np.sqrt(data.n)))
    ends = np.linspace(0.0, data.end, min(steps, _RATE_STEPS) + 1)[1:]
    if data.kind == "counts":
        ends = axis if steps <= _RATE_STEPS else np.unique(axis[axis.searchsorted(ends)])
    edges = np.append(0.0, ends)
    reached = np.append(0.0, totals)[axis.searchsorted(ends, "right")]
    return edges, np.diff(reached, prepend=0.0) / np.diff(edges)
