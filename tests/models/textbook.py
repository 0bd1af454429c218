"""The likelihoods as a textbook writes them, with SciPy's distributions and none of our machinery."""

import numpy as np
from scipy import stats
from scipy.optimize import minimize


def _finite(distribution):
    def curves(alpha, *shape):
        frozen = distribution(*shape)
        weight = alpha / frozen.sf(0)
        return lambda t: weight * (frozen.cdf(t) - frozen.cdf(0)), lambda t: weight * frozen.pdf(t)

    return curves


MEAN_AND_INTENSITY = {
    "homogeneous_poisson": lambda rate: (lambda t: rate * t, lambda t: rate + 0 * t),
    "duane": lambda rho, theta: (lambda t: rho * t**theta, lambda t: rho * theta * t ** (theta - 1)),
    "musa_okumoto": lambda a, b: (lambda t: a * np.log1p(b * t), lambda t: a * b / (1 + b * t)),
    "cox_lewis": lambda a, b: (lambda t: np.exp(a) * np.expm1(b * t) / b, lambda t: np.exp(a + b * t)),
    "goel_okumoto": lambda a, b: (lambda t: -a * np.expm1(-b * t), lambda t: a * b * np.exp(-b * t)),
    "delayed_s": lambda a, b: (
        lambda t: a * (1 - (1 + b * t) * np.exp(-b * t)),
        lambda t: a * b * b * t * np.exp(-b * t),
    ),
    "gamma": _finite(lambda shape, rate: stats.gamma(shape, scale=1 / rate)),
    "pareto": _finite(lambda shape, scale: stats.lomax(shape, scale=scale)),
    "weibull": _finite(lambda shape, scale: stats.weibull_min(shape, scale=scale)),
    "frechet": _finite(lambda shape, scale: stats.invweibull(shape, scale=scale)),
    "lognormal": _finite(lambda meanlog, sdlog: stats.lognorm(sdlog, scale=np.exp(meanlog))),
    "loglogistic": _finite(lambda shape, scale: stats.fisk(shape, scale=scale)),
    "inflection_s": _finite(stats.logistic),
    "truncated_normal": _finite(stats.norm),
    "truncated_gumbel_max": _finite(stats.gumbel_r),
    "truncated_gumbel_min": _finite(stats.gumbel_l),
}


def _gap_terms(model, values, count, last, wait):
    """Log rate and cumulative hazard of each gap."""
    if model == "littlewood":
        faults, alpha, epsilon = values
        slowed = np.log1p(epsilon * wait / (1 + epsilon * last)) / epsilon if epsilon else wait
        return np.log(alpha * (faults - count) / (1 + epsilon * (last + wait))), alpha * (
            faults - count
        ) * slowed
    if model.startswith("littlewood_verall"):
        psi = values[0] + values[1] * (count + 1.0) ** (1 if model.endswith("linear") else 2)
        return np.log(values[2] / (psi + wait)), values[2] * (np.log(psi + wait) - np.log(psi))
    rate = (
        values[1] * (values[0] - count)
        if model == "jelinski_moranda"
        else values[0] * np.exp(-values[1] * count)
    )
    return np.log(rate), rate * wait


GAP_MODELS = (
    "jelinski_moranda",
    "moranda_geometric",
    "littlewood",
    "littlewood_verall_linear",
    "littlewood_verall_quadratic",
)
MODELS = (*GAP_MODELS, *MEAN_AND_INTENSITY)


def loglik(data, model, values):
    with np.errstate(all="ignore"):
        if model in GAP_MODELS:
            lasts = np.concatenate(([0.0], data.times))
            log_rates, hazards = _gap_terms(model, values, np.arange(data.n), lasts[:-1], data.gaps)
            total = (log_rates - hazards).sum()
            if data.quiet_time:
                total -= _gap_terms(model, values, data.n, lasts[-1], data.quiet_time)[1]
        else:
            mean, intensity = MEAN_AND_INTENSITY[model](*values)
            if data.kind == "times":
                total = np.log(intensity(data.times)).sum() - mean(data.end)
            else:
                total = stats.poisson.logpmf(data.counts, np.diff(mean(data.ends), prepend=0)).sum()
    return total if np.isfinite(total) else -np.inf


def profile(fit, name, value, covariance):
    """The best textbook log-likelihood with one parameter held, by a simplex search along the ridge."""
    index, estimates = list(fit).index(name), np.array(list(fit.values()))
    free = np.arange(len(fit)) != index
    errors = np.sqrt(np.diag(covariance))

    def loss(move, base):
        values = base.copy()
        values[free] += move * errors[free]
        return min(-loglik(fit.data, fit.model, values), 1e300)

    base = estimates + covariance[index] / covariance[index, index] * (value - estimates[index])
    if not free.any():
        return -loss(np.empty(0), base)
    if loss(np.zeros(free.sum()), base) == 1e300:
        base = np.where(free, estimates, value)
    simplex = np.vstack((np.zeros(free.sum()), 0.1 * np.eye(free.sum())))
    options = {"xatol": 1e-3, "fatol": 1e-6, "initial_simplex": simplex}
    return -minimize(loss, simplex[0], args=(base,), method="Nelder-Mead", options=options).fun
