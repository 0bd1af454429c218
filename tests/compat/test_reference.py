"""Against what R returned, and the maxima an independent search found, on the real data sets."""

import warnings

import pytest

from r_parity.agreement import assert_agrees, recorded_case
from reliability_py import NoFiniteMaximumWarning, NotMaximumWarning
from reliability_py.compat import DEFAULT_CALLS
from tests.shared_data import RECORDS, needs_shared, read_json

pytestmark = needs_shared

STABLE = [case for case in read_json("reference/r_outputs.json", {"cases": []})["cases"] if case["stable"]]
MAXIMA = [
    case
    for case in read_json("reference/max_loglik.json", {"cases": []})["cases"]
    if case["model"] in DEFAULT_CALLS and not case["use_end"] and "gaps" in RECORDS[case["data"]]
]


@pytest.mark.parametrize("case", [recorded_case(case) for case in STABLE])
def test_every_stable_result_of_r_is_matched(case):
    assert_agrees(case, case["function"], RECORDS[case["data"]]["gaps"], **case["args"])


@pytest.mark.parametrize("case", MAXIMA, ids=[f"{case['data']}-{case['model']}" for case in MAXIMA])
def test_mle_reaches_the_maximum_and_r_warns_exactly_when_short_of_it(case):
    estimator, arguments = DEFAULT_CALLS[case["model"]]
    gaps = RECORDS[case["data"]]["gaps"]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        best = estimator(gaps, **arguments, method="mle")
        fit = estimator(gaps, **arguments)
    assert best.loglik >= case["loglik"] - 1e-6
    expected = [NoFiniteMaximumWarning] if best.status == "limit" else []
    expected += [NotMaximumWarning] if fit.loglik < case["loglik"] - 0.01 else []
    assert [warning.category for warning in caught] == expected
