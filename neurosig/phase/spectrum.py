"""`laplacian_spectrum`: a pulse-coupled network's slow eigenvalues, from a few units' spikes."""

from dataclasses import dataclass
from statistics import median_high

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from neurosig.data import InputError, Note, Recording
from neurosig.data.arrays import Array, FloatArray
from neurosig.data.checks import positive, whole
from neurosig.data.notes import counted, warn
from neurosig.phase.modes import Modes, decaying_modes
from neurosig.phase.volleys import phase_deviations

MIN_GAP = 2.5
_FEW_TRIALS = 5
_NEEDS_RELAXATION = (
    "The spectrum is read from the approach to synchrony: give trials that each start at a perturbation."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Spectrum:
    """The Laplacian spectrum, starting with λ₁ = 0.

    Only the first `n_communities` values stand for single eigenvalues; later ones summarise the bulk.

    Attributes:
        rates: κλ, the decay of each mode per cycle, slowest first. Complex for a directed network.
        gain: κ = −εZ′(0), if it was given.
        n_communities: The c ≥ 2 with the largest λ_{c+1}/λ_c, or 1 if that is at most 2.5.
        gap: That largest ratio; NaN if there are fewer than two modes.
        period: The units' common period, in seconds.
        spread: (trial, cycle) root-mean-square phase deviation in radians, padded with NaN.
        n_units: How many units were observed.
        notes: What was dropped or looks wrong.
    """

    rates: Array
    gain: float | None
    n_communities: int
    gap: float
    period: float
    spread: FloatArray
    n_units: int
    notes: tuple[Note, ...]

    @property
    def eigenvalues(self) -> Array | None:
        """λ, or `None` if the gain is unknown."""
        return None if self.gain is None else self.rates / self.gain

    @property
    def ratios(self) -> Array:
        """λ/λ₂, which does not depend on the gain."""
        return self.rates / self.rates[1].real

    def __repr__(self) -> str:
        communities = counted(self.n_communities, "community", "communities")
        return f"<Spectrum: {counted(len(self.rates) - 1, 'mode')}, {communities}>"


def laplacian_spectrum(
    recording: Recording,
    *,
    gain: float | None = None,
    windows: ArrayLike | None = None,
    directed: bool = False,
    cycles_per_block: int = 10,
    n_delays: int | None = None,
) -> Spectrum:
    """Estimate the slow eigenvalues of L = D − A from spikes of units that relax towards synchrony.

    Near synchrony, one cycle multiplies the phase deviations by I − κL. They are averaged over blocks
    of s cycles, delay dynamic mode decomposition finds the multipliers μ, and κλ = −ln μ / s.

    Args:
        recording: Two or more units that fire once per cycle, best one or more from each community.
        gain: κ = −εZ′(0), the share of a small lag that one pulse removes. Without it the rates, their
            ratios and the number of communities are still found.
        windows: (n, 2) times, one relaxation each; by default the recording's trials.
        directed: Keep the imaginary parts, which only a directed network has.
        cycles_per_block: s. Modes that halve within one block are not seen.
        n_delays: Blocks per delay vector; by default 60% of a trial, and from 20 to 60. A trial needs
            more than `cycles_per_block × n_delays` cycles.

    Returns:
        The slow modes, and the number of communities that their gap implies.

    Raises:
        InputError: If there are fewer than two units, one skips or adds a spike, the trials are too short, or
            the lags do not decay.

    Examples:
        >>> import neurosig as ns
        >>> laplacian_spectrum(ns.simulate("pulse-coupled", preset="three")).n_communities
        3
    """
    if not isinstance(recording, Recording):
        raise InputError(
            f"The spectrum is estimated from spike times, and this is {type(recording).__name__}. "
            "Give a recording of spikes."
        )
    if recording.n_units < 2:
        raise InputError("The spectrum needs at least two units, and there is one. Select more.")
    gain = None if gain is None else positive(gain, "gain", unit="")
    stride = whole(cycles_per_block, "cycles_per_block")
    deviations, period = phase_deviations(recording, windows)
    if n_delays is None:
        n_delays = int(np.clip(round(0.6 * median_high(map(len, deviations)) / stride), 20, 60))
    n_delays = whole(n_delays, "n_delays", minimum=4)
    trials, notes = _long_enough(deviations, stride * (n_delays + 1))
    # Deviations sum to 0. Left in, that null direction would drag down the median singular value.
    contrasts = linalg.helmert(recording.n_units).T
    blocks = [
        trial[: len(trial) // stride * stride].reshape(-1, stride, recording.n_units).mean(axis=1) @ contrasts
        for trial in trials
    ]
    _require_relaxation(blocks, resolution=2 * np.pi / period * np.spacing(np.abs(recording.span).max()))
    longest = max(map(len, trials))
    modes = decaying_modes(blocks, n_delays, directed=directed)
    rates = modes.rates / stride
    if len(rates) == 0:
        raise InputError(
            "No decaying mode stands above the noise. If the units synchronise within a few blocks, lower "
            f"cycles_per_block. {_NEEDS_RELAXATION}"
        )
    gaps = rates.real[1:] / rates.real[:-1]
    gap = float(gaps.max()) if len(gaps) else np.nan
    n_communities = int(np.argmax(gaps)) + 2 if gap > MIN_GAP else 1
    notes += _doubts(len(trials), recording.n_units, n_communities, modes)
    spread = np.full((len(trials), longest), np.nan)
    for row, trial in zip(spread, trials, strict=True):
        row[: len(trial)] = trial.std(axis=1)
    return Spectrum(
        rates=np.r_[0, rates if directed else rates.real],
        gain=gain,
        n_communities=n_communities,
        gap=gap,
        period=period,
        spread=spread,
        n_units=recording.n_units,
        notes=(*recording.notes, *notes),
    )


def _long_enough(trials: list[FloatArray], n_cycles: int) -> tuple[list[FloatArray], list[Note]]:
    kept = [trial for trial in trials if len(trial) >= n_cycles]
    if not kept:
        raise InputError(
            f"A trial needs at least {n_cycles:,} cycles, and the longest has {max(map(len, trials)):,}. "
            "Lower cycles_per_block or n_delays."
        )
    if n_short := len(trials) - len(kept):
        message = f"{counted(n_short, 'trial')} of fewer than {n_cycles:,} cycles: left out."
        return kept, [warn("short_trials", message, n_short)]
    return kept, []


def _require_relaxation(blocks: list[FloatArray], resolution: float) -> None:
    if max(np.ptp(trial, axis=0).max() for trial in blocks) < max(1e-9, 100 * resolution):
        raise InputError(f"The units are already synchronised: their lags never change. {_NEEDS_RELAXATION}")

    def movement(part: slice) -> float:
        return float(np.mean([np.var(trial[part], axis=0).sum() for trial in blocks]))

    third = max(min(map(len, blocks)) // 3, 2)
    if movement(slice(None, third)) < 2 * movement(slice(-third, None)):
        raise InputError(
            "The lags between the units do not settle: they move about as much at the end of a trial as at "
            f"its start. The units are already synchronised up to noise, or drift apart. {_NEEDS_RELAXATION}"
        )


def _doubts(n_trials: int, n_units: int, n_communities: int, modes: Modes) -> list[Note]:
    notes = []
    if modes.n_lasting:
        message = (
            "Some lags never decay, and were left out. The units may lie in parts of the network that are "
            "not connected; such parts are not counted."
        )
        notes.append(warn("lasting_offsets", message, modes.n_lasting))
    if modes.n_rejected:
        message = (
            "The lags wander as well as relax, so only the strongest modes were kept. The eigenvalues and "
            "the count may be wrong. Stronger perturbations or more trials help."
        )
        notes.append(warn("noisy_dynamics", message, modes.n_rejected))
    if n_communities == 1 and (modes.n_too_fast or len(modes.rates) < 2):
        message = "A gap may lie among modes that are too fast to see. Lower cycles_per_block to look there."
        notes.append(warn("fast_modes", message, modes.n_too_fast))
    if n_trials < _FEW_TRIALS:
        message = (
            f"With {counted(n_trials, 'trial')}, similar eigenvalues merge and communities can be missed."
        )
        notes.append(warn("few_trials", f"{message} Use about ten.", n_trials))
    if n_units <= n_communities:
        message = (
            f"Only {n_units} units were observed, so there may be more than {n_communities} communities and "
            "the eigenvalues are rough. Observe more units than there are communities."
        )
        notes.append(warn("few_units", message, n_units))
    return notes
