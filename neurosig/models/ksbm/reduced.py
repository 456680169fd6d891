"""Reduced models, which follow each community's mean phase and variance."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import expi

from neurosig.data import InputError, Signals
from neurosig.data.arrays import FloatArray, IntArray
from neurosig.data.checks import one_of
from neurosig.models.ksbm.design import Design, number
from neurosig.models.ksbm.plugin import design_of
from neurosig.models.ksbm.runs import Run, read_run, require_block_model

_UNIFORM_VARIANCE = np.pi**2 / 3
_MODELS = ("mean-field", "gaussian", "dominated", "dominated-identical")


@dataclass(frozen=True, eq=False, kw_only=True)
class Moments:
    """Each community's phase over time.

    Attributes:
        name: `"simulation"`, or the reduced model.
        times: In seconds.
        mean: (time, community), unwrapped, in radians.
        variance: (time, community), in rad².
    """

    name: str
    times: FloatArray
    mean: FloatArray
    variance: FloatArray


def community_moments(signals: Signals) -> Moments:
    """Measure each true community's phase over a run.

    Args:
        signals: Phases from `simulate("ksbm")`, with all their units.

    Returns:
        The circular mean, and the mean squared arc from it.

    Raises:
        InputError: If this is no such run, or it has its own connectivity, delays or a noise process.
    """
    return _moments(signals, read_run(signals).design.labels)


def transition_time(*, preset: str | None = None, **parameters: Any) -> float:
    """Return when clusterization is expected to end, in seconds.

    That is when the dominated identical variance, dV/dt = −2K·V·exp(−V), has fallen from π²/3 to 1/m²
    in every community: (Ei(π²/3) − Ei(1/m²))/(2K), where K = κ/n if communities are equal and complete.

    Args:
        preset: A named set of parameters; by default the model's first.
        **parameters: Values that override the preset's.

    Returns:
        Seconds from the start.

    Raises:
        InputError: If the preset or a parameter is unknown, or a value is not valid, or the model has its own
            connectivity or delays.

    Examples:
        >>> round(transition_time(preset="standard"), 4)
        0.2774
    """
    require_block_model(parameters)
    return _transition_time(design_of(preset, parameters))


def predict(signals: Signals, model: str = "mean-field", *, start: float | None = None) -> Moments:
    """Solve a reduced model for a simulated run, from the run's state at `start` to its end.

    With K_rs = m_s·C_rs·P_rs, w_rs = exp(−(V_r + V_s)/2) and Δ_rs = Θ_s − Θ_r − α, `"gaussian"` is

        dΘ_r/dt = mean ω_r + Σ_s K_rs·w_rs·sin Δ_rs
        dV_r/dt = ε_r + b² − 2·V_r Σ_s K_rs·w_rs·cos Δ_rs,    ε_r = πσ²/K_rr.

    `"mean-field"` holds V at 0, `"dominated"` keeps only s = r, and `"dominated-identical"` also drops ε.
    The mean of ω and the edge densities P are those drawn for this run.

    Args:
        signals: Phases from `simulate("ksbm")`.
        model: One of the four above.
        start: In seconds. By default the transition time for the mean field, and otherwise 0, where
            V = π²/3. The prediction stops at the next kick.

    Returns:
        Each community's mean phase and variance, at the run's sample times.

    Raises:
        InputError: If this is no such run, or it has its own connectivity, delays or a noise process; if the
            model is unknown; or if fewer than two samples follow `start`.
    """
    run = read_run(signals)
    one_of(model, _MODELS, "reduced model")
    if start is None:
        start = _transition_time(run.design) if model == "mean-field" else 0.0
    start = number(start, "start", minimum=0)
    kicks = (
        signals.intervals["kicks"]["start_time"].to_numpy() if "kicks" in signals.intervals else np.empty(0)
    )
    first = int(np.searchsorted(signals.times, start))
    next_kick = np.min(kicks[kicks >= start], initial=np.inf)
    times = signals.times[first : np.searchsorted(signals.times, next_kick, side="right")]
    if len(times) < 2:
        raise InputError(
            f"Fewer than two samples follow {start:g} s before the run ends or is kicked. Give another start."
        )
    observed = _moments(signals, run.design.labels)
    variance = observed.variance[first] if first else np.full(len(run.design.sizes), _UNIFORM_VARIANCE)
    state = np.r_[observed.mean[first], variance * (model != "mean-field")]
    solution = solve_ivp(
        _rates,
        times[[0, -1]],
        state,
        t_eval=times,
        args=_terms(run, model),
        method="LSODA",
        rtol=1e-9,
        atol=1e-13,
    )
    mean, variance = np.split(solution.y.T, 2, axis=1)
    return Moments(name=model, times=times, mean=mean, variance=np.maximum(variance, 0.0))


def _moments(signals: Signals, labels: IntArray) -> Moments:
    means, variances = [], []
    for community in range(labels.max() + 1):
        points = np.exp(1j * signals.values[:, labels == community])
        centre = points.mean(axis=1)
        means.append(np.unwrap(np.angle(centre)))
        variances.append(np.mean(np.angle(points * centre.conj()[:, None]) ** 2, axis=1))
    return Moments(
        name="simulation",
        times=signals.times,
        mean=np.column_stack(means),
        variance=np.column_stack(variances),
    )


def _inner_coupling(design: Design) -> FloatArray:
    inner = np.diag(design.coupling * design.edge_probability() * design.sizes)
    if np.any(inner * np.cos(design.given.phase_lag) <= 0):
        raise InputError(
            "A community does not attract its own units, so it never clusters. "
            "Give a positive kappa within communities, and a phase_lag below π/2."
        )
    return inner


def _transition_time(design: Design) -> float:
    pull = _inner_coupling(design) * np.cos(design.given.phase_lag)
    return float(np.max((expi(_UNIFORM_VARIANCE) - expi(1.0 / design.sizes**2)) / (2 * pull)))


def _terms(run: Run, model: str) -> tuple[FloatArray, FloatArray, Any, float]:
    """Return the arguments of `_rates` that make it the named model."""
    design = run.design
    coupling = run.coupling
    if model.startswith("dominated"):
        coupling = np.diag(np.diag(coupling))
    spreading: Any = 0.0 if model == "mean-field" else design.diffusion**2
    if model in ("gaussian", "dominated"):
        spreading += np.pi * design.given.sigma**2 / _inner_coupling(design)
    return run.mean_frequencies, coupling, spreading, design.given.phase_lag


def _rates(
    _: float, state: FloatArray, frequencies: FloatArray, coupling: FloatArray, spreading: Any, lag: float
) -> FloatArray:
    mean, variance = np.split(state, 2)
    order = np.exp(1j * mean - variance / 2)
    pull = (coupling @ order) * order.conj() * np.exp(-1j * lag)
    return np.r_[frequencies + pull.imag, spreading - 2 * variance * pull.real]
