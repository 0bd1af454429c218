"""`compare`, `forecast`, `report` and `parity`. A command's docstring is its line in the help."""

from __future__ import annotations

import argparse
import textwrap
from dataclasses import asdict
from pathlib import Path

from ..checks import positive_number
from ..compat import compare_with_r
from ..data import FailureData
from ..errors import DataError
from ..fit import Fit
from ..inference.choosing.comparison import fit_each, ranked
from ..models import maximum
from ..report.analysis import analyse
from ..report.conclusion import conclude
from ..report.files import checked_target
from ..report.outlook import Settings, outlook, settings_for, trend_or_reason
from ..report.page import write_page
from ..report.record import name_of
from .output import Outcome, number, table

_WIDTH = 88


def compare(data: FailureData, options: argparse.Namespace) -> Outcome:
    """test for a trend, and rank the models"""
    fits = fit_each(data, options.model)
    reasons = {name: reason for name, reason in fits.items() if isinstance(reason, str)}
    if len(reasons) == len(fits):
        raise DataError(next(iter(reasons.values())))
    models = ranked(fits, options.criterion).reset_index().to_dict("records")
    rows = [["model", "loglik", "aic", "bic", "weight", "status"]]
    for row in models:
        fit = fits[row["model"]]
        status = f"limit: {fit.limit.model}" if isinstance(fit, Fit) and fit.limit else row["status"]
        scores = (number(row[key], ".2f") for key in ("loglik", "aic", "bic"))
        rows.append([row["model"], *scores, number(row["weight"], ".3f"), status])
        row["estimates"] = dict(fit) if isinstance(fit, Fit) else None
    trend = trend_or_reason(data)
    finding = trend if isinstance(trend, str) else trend.conclusion
    title = f"Models for {name_of(data)} ({data.n} failures), best first by {options.criterion.upper()}"
    values = {"trend": None if isinstance(trend, str) else asdict(trend), "models": models}
    notes = [f"{name} failed: {reason}" for name, reason in reasons.items()]
    return Outcome(f"{finding}\n\n{title}\n\n{table(rows, '<>>>><')}", values, notes)


def forecast(data: FailureData, options: argparse.Namespace) -> Outcome:
    """say what to expect next, with intervals"""
    settings = _settings(data, options)
    if options.model:
        ahead, notes = settings.forecast(maximum(data, options.model)), []
    else:
        view = outlook(data, settings)
        ahead, notes = view.forecast, [view.why]
    if options.horizon is None:
        notes.append(
            f"The horizon is {settings.horizon:.10g}, about a tenth of the record; --horizon sets it."
        )
    return Outcome(repr(ahead), {"forecast": ahead.to_dict()}, notes)


def report(data: FailureData, options: argparse.Namespace) -> Outcome:
    """write the whole analysis as one HTML page"""
    path = f"{Path(name_of(data)).stem}_report.html" if options.output is None else options.output
    target = checked_target(path, options.data)
    analysis = analyse(data, _settings(data, options))
    write_page(analysis, target)
    findings = conclude(analysis)
    text = [
        textwrap.fill(" ".join((one.question, one.answer, *one.reasons)), _WIDTH) for one in findings.values()
    ]
    values = {
        "report": path,
        "conclusion": {topic: asdict(finding) for topic, finding in findings.items()},
        "forecast": analysis.outlook.forecast.to_dict(),
    }
    return Outcome("\n\n".join([*text, f"Wrote {path}"]), values)


def parity(data: FailureData, options: argparse.Namespace) -> Outcome:
    """check the five default fits against Reliability in a live R"""
    tolerance = positive_number(options.tolerance, "tolerance", allow_zero=True)
    frame = compare_with_r(data)
    neither = frame["python"].isna() & frame["r"].isna()
    differing = int((~(frame["relative_difference"] <= tolerance) & ~neither).sum())
    records = frame.reset_index().to_dict("records")
    rows = [["model", "parameter", "Python", "R", "difference", "true maximum"]]
    for row in records:
        sides = number(row["python"]), number(row["r"]), number(row["relative_difference"], ".1e")
        rows.append([row["model"], row["parameter"], *sides, number(row["maximum"])])
    verdict = f"Python and R agree on all {int((~neither).sum())} estimates, to a relative {tolerance:g}."
    if differing:
        verdict = (
            f"Python and R differ on {differing} of {len(frame)} estimates, by over a relative {tolerance:g}."
        )
    values = {"agree": not differing, "tolerance": tolerance, "estimates": records}
    notes = [note for note in frame["note"] if note]
    return Outcome(f"{table(rows, '<<>>>>')}\n\n{verdict}", values, notes, passed=not differing)


def _settings(data: FailureData, options: argparse.Namespace) -> Settings:
    return settings_for(data, options.horizon, options.level, options.seed, options.workers)
