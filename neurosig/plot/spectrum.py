"""The figure of a Laplacian spectrum."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from neurosig.phase.spectrum import Spectrum
from neurosig.plot.canvas import FULL_WIDTH, INK, MUTED, SMALL, figure_of, panels, write
from neurosig.plot.colors import community_color

_MOST_TRIALS = 30


def spectral_gap(spectrum: Spectrum, *, ax: Axes | None = None) -> Figure:
    """Draw each trial's approach to synchrony, and the eigenvalues with their gap.

    Args:
        spectrum: What `phase.laplacian_spectrum` returned.
        ax: A subplot whose place the panels take; by default a new figure.

    Returns:
        The figure.

    Raises:
        InputError: If `ax` is not a subplot.
    """
    relaxation, ladder = panels(ax, 1, 2, (FULL_WIDTH, 3.4))[0]
    relaxation.semilogy(spectrum.spread[:_MOST_TRIALS].T, color=INK, linewidth=0.7, alpha=0.5)
    relaxation.set(xlabel="Cycle", ylabel="Spread of phases (rad)", title="Approach to synchrony, by trial")

    eigenvalues, count = spectrum.eigenvalues, spectrum.n_communities
    values = (spectrum.ratios if eigenvalues is None else eigenvalues).real[1:]
    ranks = 2 + np.arange(len(values))
    is_slow = ranks <= count
    if count > 1:
        ladder.semilogy(
            ranks[is_slow], values[is_slow], "o", color=community_color(0), label="Between communities"
        )
        below, above = values[count - 2 : count]
        ladder.axhspan(below, above, color=community_color(0), alpha=0.08, linewidth=0)
        write(ladder, count + 0.5, np.sqrt(below * above), f"gap × {spectrum.gap:.1f}", va="center")
    ladder.semilogy(
        ranks[~is_slow], values[~is_slow], "o", color=MUTED, fillstyle="none", label="Bulk (approximate)"
    )
    ladder.set(
        xlim=(1.5, ranks[-1] + 0.5),
        ylim=(values[0] / 2, max(2 * values[-1], 10 * values[0])),
        xlabel="Rank k (λ₁ = 0)",
        ylabel="λₖ / λ₂" if eigenvalues is None else "Eigenvalue λₖ",
        title=f"{count} communities" if count > 1 else "No gap: one community",
    )
    ladder.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ladder.legend(frameon=False, fontsize=SMALL, loc="lower right")
    return figure_of(ladder)
