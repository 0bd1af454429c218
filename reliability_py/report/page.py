"""`report`: from a record to one self-contained page."""

from __future__ import annotations

import math
import os
import textwrap
from numbers import Integral
from pathlib import Path
from typing import Any

from ..inference.answers.results import LEVEL
from ..inference.calibration.prequential import COMBINED
from ..inference.wording import in_words, percent, span
from ..workers import Workers
from .analysis import Analysis, analyse
from .conclusion import conclude, counted, held
from .figures import figures
from .files import checked_target, write_atomically
from .outlook import FEW_FAILURES, settings_for
from .record import load, loading_call, unit_of

_TEST_NAMES = {
    "kolmogorov_smirnov": "Kolmogorov-Smirnov",
    "cramer_von_mises": "Cramér-von Mises",
    "chi_square": "Chi-square",
    "laplace": "Laplace",
    "mil_hdbk_189": "MIL-HDBK-189",
    "recent": "Laplace, second half",
}


def report(
    data: Any,
    path: str | os.PathLike[str],
    *,
    horizon: float | None = None,
    level: float = LEVEL,
    seed: Any = 0,
    workers: Workers = 1,
) -> Path:
    """Write one HTML page that needs nothing else to be read or printed, and return its path.

    It opens with the conclusion: whether reliability is growing, what to expect within `horizon` (by default
    about a tenth of the record), and how far to trust that. Then come the data, the trend, the ranked models,
    the curves, the calibration, and the calls that reproduce it.

    `data` is a `FailureData`, a sequence of gaps, a bundled set's name, or a file that `read_failures` reads
    without options. If anything fails, a file already at `path` stays as it was.

    >>> import pathlib, tempfile
    >>> import reliability_py as rel
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     page = rel.report([30, 12, 45, 8, 60], pathlib.Path(folder, "report.html")).read_text("utf-8")
    >>> "There are too few failures to tell." in page
    True
    """
    target = checked_target(path, data)
    record = load(data)
    write_page(analyse(record, settings_for(record, horizon, level, seed, workers)), target)
    return target


def write_page(analysis: Analysis, target: Path) -> None:
    write_atomically(target, render(analysis).encode("utf-8", "backslashreplace"))


def render(analysis: Analysis) -> str:
    import jinja2

    from .. import __version__

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        words=_in_words,
        percent=percent,
        counted=counted,
        held=held,
        span=lambda time: span(analysis.data, time),
        pvalue=lambda pvalue: "< 0.001" if pvalue < 0.001 else f"{pvalue:.3f}",
        test_name=_TEST_NAMES.get,
    )
    return environment.get_template("report.html").render(
        vars(analysis),
        pictured=analysis.pictured,
        stray_total=analysis.stray_total,
        past=analysis.past,
        few=analysis.data.n < FEW_FAILURES,
        findings=conclude(analysis),
        figures=figures(analysis),
        unit=unit_of(analysis.data),
        script=script(analysis),
        combined=COMBINED,
        version=__version__,
    )


def script(analysis: Analysis) -> str:
    """Python that writes the page again, and that gives its main results."""
    settings, past = analysis.settings, analysis.past
    seed = f"seed={int(settings.seed)}" if isinstance(settings.seed, Integral) else "seed=None"
    asked = f"horizon={settings.horizon!r}, level={settings.level!r}, {seed}"
    loading = f"data = {loading_call(analysis.data)}"
    if analysis.data.source is None:
        loading = textwrap.fill(loading, 84, subsequent_indent="    ", break_on_hyphens=False)
    lines = ["import reliability_py as rel", "", loading, f'rel.report(data, "report.html", {asked})', ""]
    if not isinstance(analysis.trends["laplace"], str):
        lines.append("trend = rel.trend_test(data)")
    lines.append("models = rel.compare_models(data)")
    best = analysis.leading[0].model
    if not isinstance(analysis.goodness[best], str):
        lines.append(f'best = rel.fit_model(data, "{best}")')
        lines.append(f"tests = rel.goodness_of_fit(best, replicates={analysis.replicates}, {seed})")
    if past is None:
        lines.append(f'basis = rel.fit_model(data, "{analysis.pictured.model}")')
    else:
        lines.append(f"basis = rel.prequential(data, start={analysis.data.size - len(past.u)}, {seed})")
    return "\n".join([*lines, f"ahead = rel.forecast(basis, {asked})"])


def _in_words(number: float) -> str:
    return "undefined" if math.isnan(number) else in_words(number)
