"""One pass through the bands, which keeps of each only its factors and what they suggest."""

from dataclasses import dataclass, field

import numpy as np

from neurosig.data.arrays import BoolArray, FloatArray
from neurosig.data.progress import tracked
from neurosig.estimators.activity.absence import is_an_absence
from neurosig.estimators.activity.assemblies import Group, is_sparse, sparse_groups
from neurosig.estimators.activity.binning.bands import Band, Half
from neurosig.estimators.activity.binning.binned import Binning, Source
from neurosig.estimators.activity.binning.correlograms import Lagged
from neurosig.estimators.activity.binning.tiling import Tiling, Timeline
from neurosig.estimators.activity.cycles import Cycle, cycles
from neurosig.estimators.activity.doublets import doublets
from neurosig.estimators.activity.factors import Factors, fit_factors
from neurosig.estimators.activity.wiring import is_wiring
from neurosig.signature.threads import in_threads

_PROBES, _SPARE = 32, 4


@dataclass(frozen=True, eq=False)
class Survey:
    """The bands of one half of the time, or of both. A half's survey uses nothing of the other half.

    Attributes:
        groups: The sparse factors that beat a cloud by the odds that an assembly needs.
        candidates: Those, and the ones that beat it by less.
        trees: The sparse factors whose members correlate along a tree, and are no assembly.
        twins: The loadings of each fast factor that only two units, or a tree of synapses, share.
        remainders: For both halves, per band: the squared correlation that repeats outside the factors.
    """

    lagged: Lagged
    tilings: list[Tiling]
    bands: list[Factors] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    candidates: list[Group] = field(default_factory=list)
    trees: list[Group] = field(default_factory=list)
    twins: list[FloatArray] = field(default_factory=list)
    cycles: list[Cycle] = field(default_factory=list)
    remainders: list[float] = field(default_factory=list)

    def spare(self) -> FloatArray:
        """Return (unit, component) values to cut by where no factor stands above the noise."""
        return np.hstack(
            [
                np.zeros((self.lagged.source.n_units, 1)),
                *(factors.modes[:, :_SPARE] for factors in self.bands),
            ]
        )

    def set_wiring_aside(self) -> None:
        """Once all bands are in, count the trees of synapses among the twins."""
        wired = [group for group in self.candidates if self.is_wiring(group.members, group.band)]
        self.trees.extend(group for group in self.groups if group in wired)
        self.twins.extend(tree.z_scores * tree.members for tree in self.trees if tree.band <= 1)
        for sets in (self.groups, self.candidates):
            sets[:] = [group for group in sets if group not in wired]

    def is_wiring(self, members: BoolArray, band: int) -> bool:
        """Tell whether only synapses tie these units together in a band."""
        # In the finest bins, a synapse's delay hides part of its link.
        number = min(1, len(self.bands) - 1)
        fast, own = (self.tilings[each].half(self.lagged.half) for each in (number, max(band, number)))
        return is_wiring(self.lagged.source, fast, own, self.bands[number].n_samples, members)

    def add(self, band: Band) -> None:
        """Fit the next band."""
        factors, number = fit_factors(band), len(self.bands)
        pairs = doublets(factors)
        # A slower pair may be the two busiest units of a faint assembly, so it stays open to that search.
        self.twins.extend(pairs.T if number == 0 else ())
        candidates = [
            each for each in sparse_groups(factors, number, pairs) if not is_an_absence(factors, each.mix)
        ]
        self.candidates.extend(candidates)
        self.groups.extend(group for group in candidates if is_sparse(group.chances, group.evidence))
        self.cycles.extend(cycles(factors, number))
        self.bands.append(factors.thinned())
        if len(band.halves) > 1:
            self.remainders.append(_remainder(band, factors))


def survey(
    source: Source, timeline: Timeline, tilings: list[Tiling], binning: Binning
) -> tuple[Survey, Survey, Survey]:
    """Return the surveys of the whole and of each half."""
    trials = timeline.common_part()
    whole, first, second = (Survey(Lagged(source, trials, half), tilings) for half in (None, 0, 1))
    for tiling in tracked(tilings, "Time scales"):

        def half(number: int, tiling: Tiling = tiling) -> Half:
            made = Half(source, tiling.half(number), binning)
            (first, second)[number].add(Band([made]))
            return made

        whole.add(Band(in_threads(half, (0, 1))))
    for each in (whole, first, second):
        each.set_wiring_aside()
    return whole, first, second


def _remainder(band: Band, factors: Factors) -> float:
    """Return the inner product of the halves' residual correlations, less three of its standard errors."""
    n_units, vectors = len(factors.noise), factors.vectors
    probes = np.random.default_rng(0).choice([-1.0, 1.0], (n_units, _PROBES)) / np.sqrt(_PROBES)
    probes = np.eye(n_units) if band.is_held else probes
    probes -= vectors @ (vectors.T @ probes)
    shared = (vectors**2 @ factors.strengths)[:, None]

    def residual(half: Half) -> FloatArray:
        alone, scaled = Band([half]), probes / factors.noise[:, None]
        products = (alone.times(scaled) - scaled * (alone.scales > 0)[:, None]) / factors.noise[:, None]
        products += shared * probes
        return products - vectors @ (vectors.T @ products)

    first, second = in_threads(residual, band.halves)
    n_terms = n_units * min(probes.shape[1], n_units / 2)
    return max(
        float(np.sum(first * second) - 3 * np.linalg.norm(first) * np.linalg.norm(second) / np.sqrt(n_terms)),
        0.0,
    )
