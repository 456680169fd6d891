"""`fit_coupling`: Bayesian phase coupling functions (Arai, Kawamura and Aoyagi)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from neurosig.data import InputError, Recording, Signals
from neurosig.data.arrays import IntArray
from neurosig.data.checks import listing, positive, whole
from neurosig.data.limits import require_memory
from neurosig.data.progress import tracked
from neurosig.phase.equation import Equation, fit_equation
from neurosig.phase.fit import CouplingFit
from neurosig.phase.fourier import CouplingFunction
from neurosig.phase.increments import N_HISTOGRAM_BINS, Increments, Survey, increments_of, survey
from neurosig.phase.posterior import Prior
from neurosig.phase.reliability import judge_links
from neurosig.phase.stretches import sample_stretches

_MIN_STEPS = 32
_MIN_STEADINESS = 0.5


def fit_coupling(
    data: Signals | Recording,
    *,
    windows: ArrayLike | None = None,
    ratios: Sequence[int] | None = None,
    max_order: int = 15,
    prior: tuple[float, float, float] | None = None,
    published: bool = False,
) -> CouplingFit:
    """Fit dΦ_r/dt = Ω_r + Σ_s Γ_rs(Φ_s − Φ_r) + noise, choosing the order of each Γ by its evidence.

    Args:
        data: Phases in radians, wrapped or not. Amplitudes and spikes go through `extract_phases` with
            its defaults. If `data.intervals` has a table `"windows"`, no step spans two of its rows.
        windows: (n, 2) times to use.
        ratios: One whole number per rhythm, for n:m coupling. With (1, 2) the second rhythm runs about
            twice as fast, and the first receives ψ = Φ₂ − 2Φ₁.
        max_order: The most harmonics in one link.
        prior: (λ₀, α₀, β₀) of c ~ N(0, v·I/λ₀), v ~ InverseGamma(α₀, β₀). The default is vague, is
            centred on the mean frequency, and does not depend on the unit of time.
        published: Use the paper's likelihood as it stands: steps are independent, and ψ is taken at the
            start of each. Interpolated or filtered phases then yield false links and narrow bands.

    Returns:
        The function and order of every link, and whether the data can settle it.

    Raises:
        InputError: If there are fewer than two rhythms or too few steps, a unit has no rhythm, or an option
            does not fit.

    Examples:
        >>> rng, phases = np.random.default_rng(0), np.zeros((5000, 2))
        >>> for k in range(4999):
        ...     pull = 0.2 * np.sin(phases[k, 0] - phases[k, 1])
        ...     phases[k + 1] = phases[k] + 0.1 * np.array([1, 1.5 + pull]) + rng.normal(0, 0.01, 2)
        >>> fit = fit_coupling(Signals(phases, times=0.1 * np.arange(5000), kind="phase"))
        >>> fit.orders.tolist(), round(fit.function(1, 0).strength, 2)
        ([[0, 0], [1, 0]], 0.2)
    """
    max_order = whole(max_order, "max_order")
    given_prior = _as_prior(prior)
    if not (isinstance(data, Signals) and data.kind == "phase"):
        from neurosig.phase.extraction import extract_phases

        data, windows = extract_phases(data, windows=windows), None
    n_units = data.n_units
    if n_units < 2:
        raise InputError("Coupling needs at least two rhythms, and there is one. Give two or more columns.")
    require_memory(
        32 * (2 * max_order * n_units) ** 2 + 24 * N_HISTOGRAM_BINS * n_units**2,
        f"Coupling between {n_units:,} rhythms",
        "Fit it between communities, select fewer units, or lower max_order.",
    )
    stretches, notes = sample_stretches(data, windows)
    steps = increments_of(data, stretches, _as_ratios(ratios, n_units))
    seen = _checked_survey(steps)
    if not published:
        steps = replace(steps, frequencies=seen.frequencies)
    equations = [
        fit_equation(steps, seen, receiver, max_order, given_prior, published)
        for receiver in tracked(range(n_units), "Fitting coupling")
    ]
    functions = tuple(_functions(equation) for equation in equations)
    strengths = np.array([[function.strength for function in row] for row in functions])
    reliable, doubts = judge_links(steps, seen, equations, strengths)
    return CouplingFit(
        orders=np.array([equation.orders for equation in equations]),
        reliable=reliable,
        log_bayes_factors=np.array([equation.log_bayes_factors for equation in equations]),
        log_evidence=np.array([equation.posterior.log_evidence for equation in equations]),
        frequencies=np.array([equation.frequency for equation in equations]),
        diffusion=np.array([equation.diffusion for equation in equations]),
        n_effective=np.array([equation.n_effective for equation in equations]),
        histograms=seen.histograms * N_HISTOGRAM_BINS / (2 * np.pi * steps.n_steps),
        multiples=steps.multiples,
        duration=seen.duration,
        units=data.units.copy(),
        notes=(*data.notes, *notes, *doubts),
        _functions=functions,
    )


def _checked_survey(steps: Increments) -> Survey:
    if steps.n_steps < _MIN_STEPS:
        raise InputError(
            f"Coupling needs at least {_MIN_STEPS} steps of the phases, and there are {steps.n_steps}. "
            "Give a longer recording or longer windows."
        )
    seen = survey(steps)
    if (erratic := seen.steadiness < _MIN_STEADINESS).any():
        raise InputError(
            f"No rhythm in the phase of {listing(steps.signals.units['unit_id'][erratic], 6)}: it jumps at "
            "random between samples. Check that these are phases in radians, sampled several times a cycle."
        )
    return seen


def _functions(equation: Equation) -> tuple[CouplingFunction, ...]:
    fitted = equation.posterior
    stops = 1 + 2 * np.cumsum(equation.orders)
    return tuple(
        CouplingFunction(
            fitted.mean[start:stop].reshape(-1, 2),
            fitted.spread[start:stop, start:stop] * fitted.scale / fitted.shape,
            2 * fitted.shape,
        )
        for start, stop in zip(stops - 2 * equation.orders, stops, strict=True)
    )


def _as_prior(prior: Sequence[float] | None) -> Prior | None:
    if prior is None:
        return None
    if np.shape(prior) != (3,):
        raise InputError(f"prior must be three numbers, (λ₀, α₀, β₀); got {prior!r}. Try (1e-3, 1e-3, 1e-3).")
    return Prior(*(positive(value, "Each entry of prior", unit="") for value in prior))


def _as_ratios(ratios: Sequence[int] | None, n_units: int) -> IntArray:
    if ratios is None:
        return np.ones(n_units, np.int64)
    if np.shape(ratios) != (n_units,):
        raise InputError(
            f"ratios must hold one whole number for each of {n_units:,} rhythms; got {ratios!r}."
        )
    return np.array([whole(ratio, "Each of ratios") for ratio in ratios])
