"""Lead and covariance matrices of recordings, signals and arrays."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from neurosig.data import InputError, Recording, Signals
from neurosig.data.arrays import Array
from neurosig.data.checks import one_of, positive
from neurosig.data.limits import require_matrix_size
from neurosig.data.notes import counted, warn
from neurosig.data.samples import as_samples, require_finite
from neurosig.data.windows import as_windows, plan_windows
from neurosig.signature.dense import TRANSFORMS, Path, path_covariance, path_lead, sample_ranges

DEFAULT_TAU = 0.02


def lead_matrix(
    data: Recording | Signals | ArrayLike,
    *,
    bin_size: float | None = None,
    tau: float | None = None,
    windows: ArrayLike | None = None,
    transform: str = "identity",
) -> Array:
    """Return the signed area between every pair of units; [i, j] > 0 means that i leads j.

    For samples x joined by straight lines, with y = x − x[0],
    L_ij = ½ Σ_t (y_i[t − 1]·y_j[t] − y_j[t − 1]·y_i[t]). Phases are unwrapped first.

    Spikes are binned and passed through `rates.exponential_filter`, and each window starts from rest and
    decays to rest. The filtered traces are never built.

    Args:
        data: A recording, signals, or a (time, unit) array, which may be memory-mapped.
        bin_size: Spikes only, in seconds. By default 0.001, or the width of the counts they came as.
        tau: Spikes only: the filter's time constant in seconds, by default 0.02.
        windows: (n, 2) times on the data's clock; for an array, sample numbers. Windows add. By default,
            the recording's segments, or else everything.
        transform: Signals only: `"identity"`, `"sin"`, `"cos"`, or `"exp"` for exp(iθ).

    Returns:
        An antisymmetric (unit, unit) matrix; complex for `"exp"`.

    Raises:
        InputError: If the samples are not finite, no window holds data, or an option does not apply to this
            kind of data.

    Examples:
        >>> angle = np.linspace(0, 2 * np.pi, 1001)
        >>> lead_matrix(np.column_stack([np.cos(angle), np.sin(angle)])).round(2)
        array([[ 0.  ,  3.14],
               [-3.14,  0.  ]])
    """
    if not isinstance(data, Recording):
        return _of_samples(path_lead, data, bin_size, tau, windows, transform)
    from neurosig.rates.binning import spike_windows
    from neurosig.signature.spikes import spike_lead

    bin_size, tau = _filter_settings(data, bin_size, tau, transform)
    return spike_lead(data, spike_windows(data, windows, bin_size), bin_size, tau)


def covariance_matrix(
    data: Recording | Signals | ArrayLike,
    *,
    bin_size: float | None = None,
    tau: float | None = None,
    windows: ArrayLike | None = None,
    transform: str = "identity",
) -> Array:
    """Return the covariance between every pair of units.

    For samples it is taken about their common mean, and divided by their number. For spikes it is the sum
    of products of the filtered rates, less what constant rates would give in windows of those lengths,
    divided by the number of bins: Hz². Time in which some unit was not observed is left out, and a unit
    that was seldom observed gets zeros, each with a warning.

    Args:
        data: A recording, signals, or a (time, unit) array, which may be memory-mapped.
        bin_size: Spikes only, in seconds, with the default of `lead_matrix`.
        tau: Spikes only: the filter's time constant, likewise.
        windows: (n, 2) times on the data's clock, as for `lead_matrix`.
        transform: Signals only: what to take of each sample first, as for `lead_matrix`.

    Returns:
        A (unit, unit) matrix; complex for `"exp"`.

    Raises:
        InputError: If the samples are not finite, no window holds data, or an option does not apply to this
            kind of data.

    Examples:
        >>> covariance_matrix([[0.0, 2.0], [2.0, 0.0]])
        array([[ 1., -1.],
               [-1.,  1.]])
    """
    if not isinstance(data, Recording):
        return _of_samples(path_covariance, data, bin_size, tau, windows, transform)
    from neurosig.rates.binning import spike_windows
    from neurosig.signature.spikes import spike_covariance

    bin_size, tau = _filter_settings(data, bin_size, tau, transform)
    plan = plan_windows(data, whole=spike_windows(data, windows, bin_size))
    return spike_covariance(data, plan.pieces, bin_size, tau) * np.outer(plan.usable, plan.usable)


def _filter_settings(
    recording: Recording, bin_size: float | None, tau: float | None, transform: str
) -> tuple[float, float]:
    from neurosig.rates.binning import DEFAULT_BIN_SIZE

    require_matrix_size(recording.n_units)
    if transform != "identity":
        raise InputError(f"transform={transform!r} applies to signals, and these are spikes. Leave it out.")
    bin_size = (recording.resolution or DEFAULT_BIN_SIZE) if bin_size is None else bin_size
    return positive(bin_size, "bin_size"), positive(DEFAULT_TAU if tau is None else tau, "tau")


def _of_samples(
    compute: Callable[[Path, Sequence[range]], Array],
    data: Signals | ArrayLike,
    bin_size: float | None,
    tau: float | None,
    windows: ArrayLike | None,
    transform: str,
) -> Array:
    if bin_size is not None or tau is not None:
        raise InputError(
            "bin_size and tau apply to spikes, and these are samples. Leave them out; or, for spike times or "
            "counts, use Recording.from_spike_times or Recording.from_counts."
        )
    samples = data.values if isinstance(data, Signals) else as_samples(data)
    require_matrix_size(samples.shape[1])
    stretches = [range(len(samples))]
    if windows is not None:
        times = data.times if isinstance(data, Signals) else np.arange(len(samples), dtype=float)
        stretches = _stretches(times, as_windows(windows))
    is_phase = isinstance(data, Signals) and data.kind == "phase"
    with np.errstate(invalid="ignore", over="ignore"):
        matrix = compute(Path(samples, one_of(transform, TRANSFORMS, "transform"), is_phase), stretches)
    # A bad sample spoils the result, so checking that spares a pass over good data.
    if not np.isfinite(matrix).all():
        require_finite(samples)
        raise InputError("The signal's values are so large that their products overflow. Rescale them.")
    return matrix


def _stretches(times: Array, windows: Array) -> list[range]:
    finite = windows[np.isfinite(windows).all(axis=1)]
    stretches = [rows for rows in sample_ranges(times, finite) if len(rows) >= 2]
    if not stretches:
        raise InputError(
            f"No window holds two samples; the signal runs from {times[0]:g} to {times[-1]:g}. "
            "Give longer windows, on the signal's clock."
        )
    if dropped := len(windows) - len(stretches):
        warn("empty_windows", f"Dropped {counted(dropped, 'window')} with fewer than two samples.", dropped)
    return stretches
