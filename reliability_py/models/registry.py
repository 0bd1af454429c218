"""Every model by name. Listing one here gives it intervals, forecasts, plots and the shared tests."""

from __future__ import annotations

from difflib import get_close_matches

from ..checks import one_of
from . import (
    burst,
    constant_rate,
    duane,
    exponential,
    fault_pool,
    gamma,
    hyperbolic,
    littlewood_verall,
    location_scale,
    moranda,
)
from .base import Model

_FITTED: tuple[type[Model], ...] = (
    fault_pool.JelinskiMoranda,
    moranda.MorandaGeometric,
    fault_pool.Littlewood,
    littlewood_verall.LittlewoodVerallLinear,
    littlewood_verall.LittlewoodVerallQuadratic,
    constant_rate.HomogeneousPoisson,
    duane.Duane,
    hyperbolic.MusaOkumoto,
    exponential.CoxLewis,
    exponential.GoelOkumoto,
    gamma.DelayedS,
    gamma.Gamma,
    hyperbolic.Pareto,
    location_scale.Weibull,
    location_scale.Frechet,
    location_scale.LogNormal,
    location_scale.LogLogistic,
    location_scale.InflectionS,
    location_scale.TruncatedNormal,
    location_scale.TruncatedGumbelMax,
    location_scale.TruncatedGumbelMin,
)
# These arise only as the limits of others, and are left out of comparisons.
_LIMITS: tuple[type[Model], ...] = (
    littlewood_verall.ExponentialGapsLinear,
    littlewood_verall.ExponentialGapsQuadratic,
    duane.SquareLaw,
    burst.Burst,
)
_BY_NAME = {model.name: model for model in _FITTED + _LIMITS}


def model_names(kind: str = "times") -> tuple[str, ...]:
    """The names of the models for data of this kind, "times" (all of them) or "counts".

    >>> model_names("counts")[:3]
    ('homogeneous_poisson', 'duane', 'musa_okumoto')
    """
    one_of(kind, "kind", ("times", "counts"))
    return tuple(model.name for model in _FITTED if kind == "times" or model.takes_counts)


def get_model(name: str) -> type[Model]:
    spelt = name.replace("verrall", "verall") if isinstance(name, str) else ""
    if spelt in _BY_NAME:
        return _BY_NAME[spelt]
    close = get_close_matches(spelt, model_names(), 1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise ValueError(f"There is no model {name!r}.{hint} The models are {', '.join(model_names())}.")
