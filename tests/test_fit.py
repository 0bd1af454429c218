import copy
import math

import pytest

import reliability_py as rel
from reliability_py.models import maximum

FIT = rel.fit_model(rel.datasets.sys1(), "goel_okumoto")


def test_a_fit_is_a_mapping_of_just_its_parameters():
    assert dict(FIT) == {"alpha": FIT.alpha, "beta": FIT["beta"]}
    assert dict(copy.deepcopy(FIT)) == dict(FIT)
    with pytest.raises(AttributeError, match="its parameters are alpha, beta"):
        _ = FIT.gamma


def test_a_fit_is_read_only():
    with pytest.raises(AttributeError):
        FIT.alpha = 1
    with pytest.raises(TypeError):
        FIT.parameters["alpha"] = 1


def test_the_criteria_count_the_parameters():
    assert FIT.aic == pytest.approx(4 + 2 * 974.8065, abs=1e-3)
    assert FIT.bic == pytest.approx(2 * math.log(136) + 2 * 974.8065, abs=1e-3)


def test_a_limit_shows_its_model_and_meaning_in_text_and_in_a_notebook():
    fit = maximum(rel.FailureData.from_gaps([8, 4, 2, 1]), "goel_okumoto")
    for shown in (repr(fit).replace("\n", " "), fit._repr_html_()):
        assert "homogeneous_poisson(rate=0.266667)" in shown
        assert "no reliability growth" in shown
