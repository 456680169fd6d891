"""Signatures of any level, through iisignature."""

import numpy as np
from numpy.typing import ArrayLike

from neurosig.data import InputError, Recording, Signals
from neurosig.data.arrays import Array, FloatArray, as_floats
from neurosig.data.checks import one_of, whole
from neurosig.data.limits import require_memory
from neurosig.data.optional import require
from neurosig.data.samples import as_samples, require_finite
from neurosig.signature.dense import TRANSFORMS, Path, sample_ranges

_MAX_LEVEL = 20
# iisignature counts terms in 32 bits.
_MAX_TERMS = 2**31 - 1
_BYTES_PER_TERM = 40


def signature_tensor(
    data: Signals | ArrayLike, *, level: int, window: ArrayLike | None = None, transform: str = "identity"
) -> Array:
    """Return one level k of the path signature: S[i₁, …, i_k] = ∫ dx_i₁ … dx_i_k over t₁ < … < t_k.

    Samples are joined by straight lines, and phases are unwrapped first. The tensor has units^k terms, and
    goes into `block_score` and `sce` as a matrix does. At level 2, (S − Sᵀ)/2 is the lead matrix.

    Args:
        data: Signals, or a (time, unit) array.
        level: k.
        window: (start, stop) on the data's clock; for an array, sample numbers.
        transform: `"identity"`, `"sin"`, `"cos"`, or `"exp"` for exp(iθ), which costs 2^k times as much.

    Returns:
        A tensor with k axes, each as long as there are units.

    Raises:
        InputError: If the data are spikes or not finite, or the tensor would not fit in memory.
        MissingDependencyError: If iisignature is not installed.

    Examples:
        >>> signature_tensor([[0, 0], [1, 0], [1, 2]], level=3)[0, 1, 1]
        np.float64(2.0)
    """
    if isinstance(data, Recording):
        raise InputError(
            "Higher levels need sampled paths. Bin and filter the spikes with neurosig.rates first."
        )
    samples = data.values if isinstance(data, Signals) else as_samples(data)
    is_complex = one_of(transform, TRANSFORMS, "transform") == "exp"
    n_units, rows = samples.shape[1], _rows(data, len(samples), window)
    n_axes = 2 * n_units if is_complex else n_units
    _require_room(n_axes, whole(level, "level"), len(rows))
    require_finite(samples[rows.start : rows.stop])
    iisignature = require("iisignature", extra="signatures", purpose="A signature tensor")
    is_phase = isinstance(data, Signals) and data.kind == "phase"
    # Runs share their end samples, and standing still adds nothing to a signature.
    path = np.concatenate(list(Path(samples, transform, is_phase).runs(rows)))
    real_path = np.hstack([path.real, path.imag]) if is_complex else path
    tensor = iisignature.sig(real_path, int(level))[-(n_axes**level) :].reshape((n_axes,) * level)
    if not np.isfinite(tensor).all():
        raise InputError("The signal's values are so large that their products overflow. Rescale them.")
    return _join_parts(tensor) if is_complex else tensor


def _rows(data: Signals | ArrayLike, n_samples: int, window: ArrayLike | None) -> range:
    if window is None:
        return range(n_samples)
    bounds = as_floats(window, "window")
    if bounds.shape != (2,) or not np.isfinite(bounds).all():
        raise InputError(f"window must be (start, stop), both finite; got {window!r}.")
    times = data.times if isinstance(data, Signals) else np.arange(n_samples, dtype=float)
    rows = sample_ranges(times, bounds[None])[0]
    if len(rows) < 2:
        raise InputError(
            f"The window holds fewer than two samples; the signal runs from {times[0]:g} to {times[-1]:g}. "
            "Give a longer one, on the signal's clock."
        )
    return rows


def _require_room(n_axes: int, level: int, n_samples: int) -> None:
    advice = "Select fewer units or a lower level."
    if level > _MAX_LEVEL:
        raise InputError(f"level is limited to {_MAX_LEVEL}; got {level}. Give a lower one.")
    n_terms = sum(n_axes**lower for lower in range(1, level + 1))
    if n_terms > _MAX_TERMS:
        raise InputError(
            f"A signature of level {level} would have {n_terms:.2g} terms, "
            f"and the limit is {_MAX_TERMS:,}. {advice}"
        )
    require_memory(_BYTES_PER_TERM * (n_terms + n_samples * n_axes), f"A signature of level {level}", advice)


def _join_parts(tensor: FloatArray) -> Array:
    """Return a complex path's signature from that of its (real, imaginary) parts, by linearity."""
    joined: Array = tensor
    for axis in range(tensor.ndim):
        real, imaginary = np.split(joined, 2, axis=axis)
        joined = real + 1j * imaginary
    return joined
