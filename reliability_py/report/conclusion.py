"""The three answers that open a report, in plain words."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import scipy

from ..inference.calibration.prequential import COMBINED, Prequential
from ..inference.wording import in_words, percent, span, stated_pvalue
from .analysis import Analysis
from .outlook import FEW_FAILURES

_SIGNIFICANCE, _CHECKED_LEVEL = 0.05, 0.9
_FEW_CHECKS = 20
_POOR_COVERAGE = 0.8
# What past forecasts check, and what they leave unchecked.
_CHECKED = {
    "times": ("the time to the next failure", "The interval for the number of failures"),
    "counts": ("the next count", "A forecast further ahead"),
}


@dataclass(frozen=True)
class Finding:
    question: str
    answer: str
    reasons: tuple[str, ...]
    tone: Literal["good", "plain", "doubt", "bad"]


def conclude(analysis: Analysis) -> dict[str, Finding]:
    return {"growth": _growth(analysis), "forecast": _expectation(analysis), "trust": _trust(analysis)}


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _growth(analysis: Analysis) -> Finding:
    question, data = "Is reliability growing?", analysis.data
    whole, recent = analysis.trends["laplace"], analysis.trends["recent"]
    if isinstance(whole, str):
        return Finding(question, "The record is too short to tell.", (whole,), "doubt")
    evidence = f"(Laplace test, {stated_pvalue(whole.pvalue)})"
    lately = "none" if isinstance(recent, str) else recent.trend
    turn: tuple[str, ...] = ()
    if lately not in ("none", whole.trend) and not isinstance(recent, str):
        way = "less" if lately == "growth" else "more"
        turn = (f"In the second half, though, they became {way} frequent ({stated_pvalue(recent.pvalue)}).",)
    few = data.n < FEW_FAILURES
    if whole.trend == "none":
        level = f"Over the whole record, failures show no clear rise or fall {evidence}."
        if few:
            blind = f"With only {counted(data.n, 'failure')}, even a large change could go unseen."
            return Finding(question, "There are too few failures to tell.", (level, blind, *turn), "doubt")
        return Finding(question, "These data show no reliability growth overall.", (level, *turn), "doubt")
    growing = whole.trend == "growth"
    reasons = (
        f"Over the whole record, failures have become {'less' if growing else 'more'} frequent {evidence}.",
        *turn,
    )
    if few:
        verdict = "It seems so" if growing else "No, it seems to be getting worse"
        answer = f"{verdict}, on only {counted(data.n, 'failure')}."
        return Finding(question, answer, reasons, "doubt" if growing else "bad")
    if turn:
        answer = (
            "Overall, but it has lately got worse." if growing else "Not overall, but it has lately improved."
        )
        return Finding(question, answer, reasons, "bad" if growing else "doubt")
    if growing:
        return Finding(question, "Yes, reliability is growing.", reasons, "good")
    return Finding(question, "No, reliability is getting worse.", reasons, "bad")


def _expectation(analysis: Analysis) -> Finding:
    data, ahead = analysis.data, analysis.outlook.forecast
    failures, gap = ahead.failures, ahead.next_gap
    answer = (
        f"{_amount(failures)} in the next {span(data, ahead.horizon)} "
        f"{_interval(analysis, in_words(failures.lower), in_words(failures.upper))}."
    )
    reasons = [f"The chance of no failure in that time is {_chance(ahead.probability_no_failure)}."]
    if gap == math.inf:
        reasons.append("More likely than not, the model expects no further failure at all.")
    elif data.kind == "times":
        upper = "never" if gap.upper == math.inf else _rough(gap.upper)
        reasons.append(
            f"There is an even chance of the next failure within {span(data, float(f'{gap:.2g}'))} "
            f"{_interval(analysis, _rough(gap.lower), upper)}."
        )
    return Finding("What should we expect next?", answer, (*reasons, _faults_left(analysis)), "plain")


def _amount(failures: float) -> str:
    if failures < 0.1:
        return "Fewer than 0.1 failures"
    if failures == math.inf:
        return "More failures than can be estimated"
    number = _rough(failures) if failures < 100 else in_words(failures)
    return f"About {number} failure{'s' * (number != '1')}"


def _faults_left(analysis: Analysis) -> str:
    trend = analysis.trends["laplace"]
    lead = "The number of faults remaining cannot be estimated"
    if analysis.data.n < FEW_FAILURES:
        return f"{lead} from so few failures."
    if isinstance(trend, str) or trend.trend != "growth":
        return f"{lead} without growth over the whole record."
    left = analysis.outlook.forecast.faults_remaining
    if math.inf in (left, *(ahead.remaining for ahead in analysis.plausible)):
        return f"{lead}: a model in which failures never run out describes the record well."
    estimate = f"The faults remaining are put at about {_rough(round(left, 1))}"
    if left.upper == 0:
        return "The models find no fault remaining, though no record can prove that."
    if left.upper == math.inf:
        return f"{estimate}, but the data set no upper limit."
    return f"{estimate} {_interval(analysis, in_words(left.lower), in_words(left.upper))}."


def _interval(analysis: Analysis, lower: str, upper: str) -> str:
    return f"({percent(analysis.settings.level)} interval: {lower} to {upper})"


def _trust(analysis: Analysis) -> Finding:
    question, data = "How far can we trust this?", analysis.data
    doubts = list(_doubts(analysis))
    reasons = (*_track_record(analysis), *doubts, "It assumes that testing and use go on as before.")
    if data.n < FEW_FAILURES:
        return Finding(
            question, f"Very little: it rests on only {counted(data.n, 'failure')}.", reasons, "bad"
        )
    if analysis.past is None:
        return Finding(question, "Only as a rough guide.", reasons, "bad")
    if doubts:
        return Finding(question, "With care.", reasons, "doubt")
    return Finding(question, "Fairly well, in the short term.", reasons, "good")


def held(past: Prequential) -> int:
    """How many of the combined forecast's past 90% intervals held what then happened."""
    return round(past.table.loc[COMBINED, "coverage_90"] * len(past.u))


def _track_record(analysis: Analysis) -> list[str]:
    past = analysis.past
    if past is None:
        return [analysis.outlook.why, "It could not be checked against past forecasts."]
    subject, unchecked = _CHECKED[past.data.kind]
    return [
        f"Replayed over this record, the method's 90% interval for {subject} held "
        f"{counted(held(past), 'time')} out of {len(past.u):,} ({held(past) / len(past.u):.0%}).",
        f"{unchecked} has had no such check, and is less sure.",
    ]


def _doubts(analysis: Analysis) -> Iterator[str]:
    past, ahead = analysis.past, analysis.outlook.forecast
    if past is not None:
        checks = len(past.u)
        if checks < _FEW_CHECKS:
            yield f"{checks} checks are too few to show that the intervals hold."
        if scipy.stats.binom.cdf(held(past), checks, _CHECKED_LEVEL) < _SIGNIFICANCE:
            yield "The checked intervals held too seldom, so take them all as too narrow."
        elif "failures" not in ahead.calibrated and checks >= _FEW_CHECKS:
            own = float((past.table["coverage_90"] * past.weights).sum())
            if own < _POOR_COVERAGE:
                yield f"Uncorrected, the models behind it held only {own:.0%} of the time."
        if scipy.stats.kstwo.sf(past.table.loc[COMBINED, "u_distance"], checks) < _SIGNIFICANCE:
            yield "Its past forecasts were off by more than chance explains (see the u-plot)."
    tests = [table for table in analysis.goodness.values() if not isinstance(table, str)]
    if tests and all(table["rejected"].any() for table in tests):
        which = "The best model fails its test" if len(tests) == 1 else "The best models all fail their tests"
        yield f"{which} of fit, as happens when failures come in bursts or the testing changes."
    expected = [one.within_horizon for one in analysis.plausible]
    if min(expected) < ahead.failures.lower or max(expected) > ahead.failures.upper + 1:
        ends = " to ".join(dict.fromkeys(map(_rough, (min(expected), max(expected)))))
        yield f"The best fits to the whole record expect {ends} failures, which goes outside the interval."
    # An outcome that the central interval leaves out should have no more chance than its two tails.
    quiet = ahead.probability_no_failure
    if max(quiet * (ahead.failures.lower > 0), (1 - quiet) * (ahead.failures.upper == 0)) > 1 - ahead.level:
        yield "The interval for the number of failures is at odds with the chance of none; trust the chance."
    if ahead.horizon > analysis.data.end / 2:
        yield "The forecast reaches far ahead for a record of this length."


def _rough(number: float) -> str:
    """Two significant digits, as more would claim too much."""
    return in_words(float(f"{number:.2g}"))


def _chance(share: float) -> str:
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"
