"""The optimisers on their own, without R: known minima, and the checks on their settings."""

import math

import pytest

from reliability_py.compat.optim import METHODS, OptimError, optim, optimize


def bowl(x):
    return (x[0] - 1) ** 2 + 4 * (x[1] + 2) ** 2 + 3


@pytest.mark.parametrize("method", METHODS)
def test_each_method_finds_a_minimum_and_with_negative_fnscale_a_maximum(method):
    lowest = optim(bowl, (5, 5), method, seed=1)
    assert lowest.par == pytest.approx([1, -2], abs=0.03 if method == "SANN" else 1e-3)
    assert lowest.value == pytest.approx(bowl(lowest.par))
    highest = optim(lambda x: -bowl(x), (5, 5), method, seed=1, fnscale=-1)
    assert (highest.par, highest.value) == (lowest.par, -lowest.value)


def test_optimize_takes_its_interval_in_either_order():
    assert optimize(math.cos, (0, 5), 1e-10) == optimize(math.cos, (5, 0), 1e-10) == pytest.approx(math.pi)


@pytest.mark.parametrize("method", ["Nelder-Mead", "BFGS", "CG", "SANN"])
def test_no_iterations_return_the_start(method):
    assert optim(bowl, (5, 4), method, maxit=0).par == [5, 4]


def test_annealing_repeats_with_a_seed_and_not_without():
    def run(**seed):
        return optim(bowl, (5, 5), "SANN", maxit=200, **seed).par

    assert run(seed=3) == run(seed=3) != run(seed=4)
    assert run() != run(seed=None)


@pytest.mark.parametrize("method", METHODS)
def test_trace_prints_progress_and_changes_nothing(method, capsys):
    quiet = optim(bowl, (5, 5), method, seed=1, maxit=50)
    assert capsys.readouterr().out == ""
    assert optim(bowl, (5, 5), method, seed=1, maxit=50, trace=True, REPORT=1) == quiet
    *progress, ending = capsys.readouterr().out.splitlines()
    assert progress and ending.startswith(method)


@pytest.mark.parametrize(
    ("method", "setting", "said"),
    [("Nelder-Mead", {"retol": 0.1}, "retol"), ("L-BFGS-B", {"reltol": 0.1}, "factr")],
)
def test_a_setting_that_has_no_effect_warns(method, setting, said):
    with pytest.warns(UserWarning, match=said):
        assert optim(bowl, (5, 5), method, **setting) == optim(bowl, (5, 5), method)


@pytest.mark.parametrize(
    "setting",
    [
        {"maxit": -1},
        {"maxit": "many"},
        {"maxit": math.inf},
        {"reltol": math.nan},
        {"fnscale": 0},
        {"parscale": 2},
        {"parscale": [1, 0]},
        {"ndeps": [1e-3]},
        {"type": 4},
        {"tmax": 0},
        {"temp": 0},
        {"lmm": 0},
        {"factr": -1},
        {"REPORT": 0},
        {"seed": 2**31},
    ],
    ids=str,
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        optim(bowl, (5, 5), "BFGS", **setting)


def test_a_search_that_runs_off_to_infinity_stops():
    with pytest.raises(OptimError, match="infinity"):
        optim(lambda x: x[0] + x[1], (1e300, 1e300), maxit=10**6, reltol=0)
