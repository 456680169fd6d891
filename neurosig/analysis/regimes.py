"""Lead and covariance matrices of phases, regime by regime."""

from collections.abc import Sequence

from neurosig.data import InputError, Signals
from neurosig.data.arrays import Array
from neurosig.data.limits import require_matrix_size, require_memory
from neurosig.phase.regimes import Regimes, detect_regimes
from neurosig.signature.matrices import covariance_matrix, lead_matrix

_STATISTICS = {"lead": lead_matrix, "covariance": covariance_matrix}


def regime_matrices(
    signals: Signals,
    *,
    regimes: Regimes | None = None,
    transforms: Sequence[str] = ("identity", "sin", "exp"),
) -> dict[tuple[str, str, str], Array]:
    """Compute the lead and covariance of phases in each regime.

    Args:
        signals: Phases.
        regimes: By default, as `detect_regimes` finds them.
        transforms: Any of "identity", "sin" and "exp", whose matrices are complex.

    Returns:
        Matrices by (regime, statistic, transform), such as `("transient", "lead", "sin")`. The regimes are
        `"full"` and those of `Regimes.windows`; the statistics are `"lead"` and `"covariance"`.

    Raises:
        InputError: If the signals are no phases, or memory would not suffice.
    """
    if not isinstance(signals, Signals) or signals.kind != "phase":
        raise InputError('Regimes belong to phases. Give Signals(values, times=times, kind="phase").')
    if regimes is not None and not isinstance(regimes, Regimes):
        raise InputError(
            f"regimes must be a Regimes, as detect_regimes returns; got {type(regimes).__name__}."
        )
    transforms = [transforms] if isinstance(transforms, str) else transforms
    require_matrix_size(signals.n_units)
    regimes = regimes or detect_regimes(signals)
    windows = {"full": (regimes.start, regimes.stop), **regimes.windows}
    n_matrices = len(windows) * len(_STATISTICS) * len(transforms)
    require_memory(
        16.0 * n_matrices * signals.n_units**2, "The matrices", "Select fewer units or transforms."
    )
    return {
        (regime, statistic, transform): compute(signals, windows=[window], transform=transform)
        for regime, window in windows.items()
        for statistic, compute in _STATISTICS.items()
        for transform in transforms
    }
