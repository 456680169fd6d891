"""The fitted coupling between rhythms."""

from dataclasses import dataclass
from itertools import permutations
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from neurosig.data import InputError, Note
from neurosig.data.arrays import BoolArray, FloatArray, IntArray, as_floats
from neurosig.data.notes import counted
from neurosig.phase.fourier import CIRCLE, CouplingFunction, stationary_density


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CouplingFit:
    """dΦ_r/dt = Ω_r + Σ_s Γ_rs(Φ_s − Φ_r) + noise. Matrices are indexed [receiver, sender], by position.

    Attributes:
        orders: The number of harmonics in each link; 0 means that no link was found.
        reliable: False where the data cannot settle the link; `notes` says why.
        log_bayes_factors: ln of the evidence for the best order above 0 over that for no link.
        log_evidence: That of each receiver's chosen model.
        frequencies: Ω in rad/s. It includes the constant part of every coupling function.
        diffusion: Each rhythm's phase diffusion D in rad²/s; the phase variance grows as 2Dt.
        n_effective: How many independent steps each receiver's data are worth.
        histograms: [receiver, sender, bin] observed density of ψ, in equal bins over [0, 2π).
        multiples: ψ = multiples[r, s]·Φ_s − multiples[s, r]·Φ_r; all 1 unless `ratios` were given.
        duration: The seconds of data used.
        units: One row per rhythm.
        notes: What was dropped or looks wrong.
    """

    orders: IntArray
    reliable: BoolArray
    log_bayes_factors: FloatArray
    log_evidence: FloatArray
    frequencies: FloatArray
    diffusion: FloatArray
    n_effective: FloatArray
    histograms: FloatArray
    multiples: IntArray
    duration: float
    units: pd.DataFrame
    notes: tuple[Note, ...]
    _functions: tuple[tuple[CouplingFunction, ...], ...]

    def function(self, receiver: int, sender: int) -> CouplingFunction:
        """Look up one link.

        Args:
            receiver: The position of the rhythm that is acted on.
            sender: The position of the rhythm that acts.

        Returns:
            Γ, the change in the receiver's frequency as a function of ψ. Its mean is 0.

        Raises:
            InputError: If a position is not that of a row of `units`.
        """
        for position in (receiver, sender):
            if not isinstance(position, Integral) or not 0 <= position < len(self.orders):
                raise InputError(
                    f"receiver and sender are positions from 0 to {len(self.orders) - 1}; got {position!r}. "
                    "See the rows of `units`."
                )
        return self._functions[receiver][sender]

    def predicted_density(self, receiver: int, sender: int, psi: ArrayLike) -> FloatArray:
        """Solve the pair's fitted equations, other rhythms aside, for the stationary distribution of ψ.

        Args:
            receiver: The position of the rhythm that is acted on.
            sender: The position of the rhythm that acts.
            psi: The sender's phase minus the receiver's, in radians.

        Returns:
            The density per radian, in the shape of `psi`.

        Raises:
            InputError: If a position is not that of a row of `units`, or `psi` is not numeric.
        """
        forward, backward = self.function(receiver, sender), self.function(sender, receiver)
        of_sender, of_receiver = self.multiples[receiver, sender], self.multiples[sender, receiver]
        drift = of_sender * (self.frequencies[sender] + backward(-CIRCLE))
        drift -= of_receiver * (self.frequencies[receiver] + forward(CIRCLE))
        diffusion = of_sender**2 * self.diffusion[sender] + of_receiver**2 * self.diffusion[receiver]
        return np.interp(
            as_floats(psi, "psi"), CIRCLE, stationary_density(drift, diffusion), period=2 * np.pi
        )

    @property
    def links(self) -> pd.DataFrame:
        """One row per ordered pair: ids, order, strength, first harmonic, evidence and reliability."""
        ids = self.units["unit_id"].tolist()
        rows = []
        for pair in permutations(range(len(ids)), 2):
            function = self.function(*pair)
            a1, b1 = function.coefficients[0] if self.orders[pair] else (0.0, 0.0)
            rows.append(
                {
                    "receiver": ids[pair[0]],
                    "sender": ids[pair[1]],
                    "order": self.orders[pair],
                    "strength": function.strength,
                    "a1": a1,
                    "b1": b1,
                    "log_bayes_factor": self.log_bayes_factors[pair],
                    "reliable": self.reliable[pair],
                }
            )
        return pd.DataFrame(rows)

    def __repr__(self) -> str:
        n_doubtful = int(np.sum(~self.reliable))
        return (
            f"<CouplingFit: {counted(len(self.orders), 'rhythm')}, "
            f"{counted(int(np.sum((self.orders > 0) & self.reliable)), 'link')}"
            f"{f', {n_doubtful} undecided' if n_doubtful else ''}>"
        )
