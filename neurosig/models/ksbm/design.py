"""Checked parameters: everything about a run that does not depend on its seed."""

import math
import sys
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from neurosig.data import InputError
from neurosig.data.arrays import FloatArray, IntArray
from neurosig.data.checks import one_of, positive, whole
from neurosig.data.limits import MAX_UNITS
from neurosig.models.ksbm.own_network import own_delays, own_frequencies, own_weights
from neurosig.models.ksbm.parameters import Parameters

_DEFAULT_COMMUNITIES = 3
# Matrices over communities are dense.
_MAX_COMMUNITIES = 2_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    """Checked parameters. Arrays are per community, and matrices are [receiver, sender].

    Attributes:
        given: The parameters as given; its single numbers and names have been checked.
        coupling: C = κ/N.
        probability: `None` where communities are complete and each unit adds edges outside its own.
        coarse: Each community's coarse community, or `None`.
        weights: The user's own, if any; `coupling` is then 0.
        n_self_connections: How many entries were dropped from their diagonal.
        frequencies: The user's own, per oscillator, if any.
        delays: One for all, or one per stored entry of `weights`.
    """

    given: Parameters
    sizes: IntArray
    mu: FloatArray
    coupling: FloatArray
    probability: FloatArray | None
    coarse: IntArray | None
    kick_times: FloatArray
    diffusion: float
    noise_process: Any
    weights: sparse.csr_array | None
    n_self_connections: int
    frequencies: FloatArray | None
    delays: FloatArray

    @property
    def knows_communities(self) -> bool:
        """Whether `labels` is a truth, as it is not for a user's network that came without one."""
        return self.weights is None or len(self.sizes) > 1

    @property
    def frequency_range(self) -> FloatArray:
        """The lowest and highest natural frequency that is likely, in rad/s."""
        if self.frequencies is not None:
            return np.array([self.frequencies.min(), self.frequencies.max()])
        return np.array([self.mu.min() - 3 * self.given.sigma, self.mu.max() + 3 * self.given.sigma])

    @property
    def n_units(self) -> int:
        """The number of oscillators."""
        return int(self.sizes.sum())

    @property
    def labels(self) -> IntArray:
        """Each oscillator's community."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def added_edges(self) -> list[tuple[int, np.ndarray]]:
        """Return each rule for added edges: how many a unit adds, and which communities it picks from."""
        communities = np.arange(len(self.sizes))
        groups = communities if self.coarse is None else self.coarse
        same_group = groups[:, None] == groups
        rules = [
            (self.given.outside_edges, ~same_group),
            (self.given.sibling_edges, same_group & (communities[:, None] != communities)),
        ]
        return [(count, allowed) for count, allowed in rules if count and allowed.any()]

    def edge_probability(self) -> FloatArray:
        """Return the chance that a given unit of one community hears a given unit of another."""
        if self.probability is not None:
            return self.probability
        picked = np.eye(len(self.sizes))
        for count, allowed in self.added_edges():
            picked += allowed * count / (allowed @ self.sizes)[:, None]
        return 1 - (1 - picked) * (1 - picked.T)


def check(given: Parameters) -> Design:
    """Check every parameter, and expand the short forms."""
    weights, n_self_connections = own_weights(given)
    sizes = _sizes(given) if weights is None else _own_sizes(given, weights.shape[0])
    n = len(sizes)
    _check_single_values(given)
    is_process = _is_noise_process(given.noise)
    design = Design(
        given=given,
        sizes=sizes,
        mu=_mean_frequencies(given.mu, n),
        coupling=_over_communities(given.kappa, "kappa", n) / sizes.sum() * (weights is None),
        probability=_probability(given, n) if weights is None else np.zeros((n, n)),
        coarse=_coarse(given, n),
        kick_times=_kick_times(given),
        diffusion=0.0 if is_process else number(given.noise, "noise", minimum=0),
        noise_process=given.noise if is_process else None,
        weights=weights,
        n_self_connections=n_self_connections,
        frequencies=own_frequencies(given, int(sizes.sum())),
        delays=own_delays(given, weights),
    )
    if design.delays.any() and given.scheme == "rk4":
        raise InputError(
            'Delays need the "euler" scheme. Leave out scheme; for accuracy, give a shorter step.'
        )
    for count, allowed in design.added_edges() if design.probability is None else ():
        if count > (fewest := (allowed @ sizes).min()):
            raise InputError(
                f"A unit cannot add {count:,} edges when it has only {fewest:,} units to choose from. "
                "Lower outside_edges or sibling_edges, or raise community_size."
            )
    return design


def number(value: Any, name: str, minimum: float = -math.inf, maximum: float = math.inf) -> float:
    """Return `value` as a finite float within bounds."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not abs(value) <= sys.float_info.max or not minimum <= value <= maximum:
        bounds = f" of at least {minimum:g}" if minimum > -math.inf else ""
        bounds += f" and at most {maximum:g}" if maximum < math.inf else ""
        raise InputError(f"{name} must be a finite number{bounds}; got {value!r}.")
    return float(value)


def numbers(value: Any, name: str) -> FloatArray:
    """Return a number, or nested lists of numbers, as a finite array."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"The rows of {name} differ in length; got {value!r}. Make them equal.") from None
    if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
        raise InputError(f"{name} must be a finite number or a list of them; got {value!r}.")
    return array.astype(np.float64)


def _is_noise_process(noise: Any) -> bool:
    # Whoever holds a process has imported brainmass already.
    brainmass = sys.modules.get("brainmass")
    return brainmass is not None and isinstance(noise, brainmass.Noise)


def _check_single_values(given: Parameters) -> None:
    positive(given.duration, "duration")
    positive(given.spike_rate, "spike_rate", "Hz")
    number(given.sigma, "sigma", minimum=0)
    number(given.phase_lag, "phase_lag")
    number(given.kick_size, "kick_size", 0, math.pi)
    number(given.spike_locking, "spike_locking", 0, 1000)
    whole(given.sibling_edges, "sibling_edges", minimum=0)
    whole(given.outside_edges, "outside_edges", minimum=0)
    if given.n_samples is not None:
        whole(given.n_samples, "n_samples", minimum=2)
    if given.step is not None:
        positive(given.step, "step")
    if given.scheme is not None:
        one_of(given.scheme, ("rk4", "euler"), "scheme")
    if given.spikes is not None:
        one_of(given.spikes, ("cycle", "poisson"), "kind of spikes")
    if not isinstance(given.directed, bool | np.bool_):
        raise InputError(f"directed must be true or false; got {given.directed!r}.")


def _sizes(given: Parameters) -> IntArray:
    n = None if given.n_communities is None else whole(given.n_communities, "n_communities")
    size = (
        given.community_size.tolist()
        if isinstance(given.community_size, np.ndarray)
        else given.community_size
    )
    is_list = isinstance(size, list | tuple)
    sizes = [whole(entry, "community_size") for entry in (size if isinstance(size, list | tuple) else [size])]
    if is_list and (not sizes or n not in (None, len(sizes))):
        raise InputError(
            f"community_size lists {len(sizes)} sizes, but n_communities is {n or _DEFAULT_COMMUNITIES}. "
            "Give one size, or one per community."
        )
    n = len(sizes) if is_list else n or _DEFAULT_COMMUNITIES
    n_units = sum(sizes) if is_list else n * sizes[0]
    if n > _MAX_COMMUNITIES or n_units > MAX_UNITS:
        raise InputError(
            f"There would be {n_units:,} oscillators in {n:,} communities, and the limits are {MAX_UNITS:,} "
            f"and {_MAX_COMMUNITIES:,}. Lower community_size or n_communities."
        )
    return np.resize(np.array(sizes, dtype=np.int64), n)


def _own_sizes(given: Parameters, n_units: int) -> IntArray:
    if given.n_communities is None and np.array_equal(given.community_size, Parameters.community_size):
        return _sizes(replace(given, community_size=[n_units]))
    if (sizes := _sizes(given)).sum() != n_units:
        raise InputError(
            f"The communities hold {sizes.sum():,} oscillators, but connectivity has {n_units:,}. Leave out "
            "n_communities and community_size, or make them add up."
        )
    return sizes


def _mean_frequencies(mu: Any, n: int) -> FloatArray:
    values = numbers(mu, "mu")
    if values.shape in ((), (n,)):
        return np.resize(values, n)
    if values.shape == (2,):
        return np.linspace(values[0], values[1], n)
    raise InputError(
        f"mu has shape {values.shape}, but there are {n} communities. "
        "Give one number, one per community, or [first, last]."
    )


def _over_communities(value: Any, name: str, n: int) -> FloatArray:
    values = numbers(value, name)
    if values.shape == (2,):
        return np.where(np.eye(n, dtype=bool), values[0], values[1])
    if values.shape in ((), (n, n)):
        return np.broadcast_to(values, (n, n)).copy()
    raise InputError(
        f"{name} has shape {values.shape}, but there are {n} communities. "
        f"Give one number, [within, between], or a {n} × {n} matrix."
    )


def _probability(given: Parameters, n: int) -> FloatArray | None:
    if given.probability is None:
        if given.directed:
            raise InputError("Only random graphs can be directed. Give probability too, such as [0.9, 0.1].")
        return None
    if (given.outside_edges, given.sibling_edges) != (Parameters.outside_edges, Parameters.sibling_edges):
        raise InputError("probability replaces outside_edges and sibling_edges. Give one or the other.")
    matrix = _over_communities(given.probability, "probability", n)
    if matrix.min() < 0 or matrix.max() > 1:
        raise InputError(f"probability must lie between 0 and 1; got {given.probability!r}.")
    if not given.directed and not np.allclose(matrix, matrix.T, rtol=1e-9, atol=0):
        raise InputError("probability is not symmetric. Make it so, or set directed to true.")
    return matrix


def _coarse(given: Parameters, n: int) -> IntArray | None:
    if given.n_coarse_communities is None:
        return None
    n_coarse = whole(given.n_coarse_communities, "n_coarse_communities")
    if n % n_coarse:
        raise InputError(
            f"{n} communities do not divide evenly into {n_coarse} coarse ones. "
            "Make n_communities a multiple of n_coarse_communities."
        )
    return np.arange(n) // (n // n_coarse)


def _kick_times(given: Parameters) -> FloatArray:
    times = numbers(given.kick_times, "kick_times")
    if times.ndim > 1 or np.any((times < 0) | (times >= given.duration)):
        raise InputError(
            f"kick_times must be a list of times from 0 to before the duration of {given.duration:g} s; "
            f"got {given.kick_times!r}."
        )
    return np.sort(times.ravel())
