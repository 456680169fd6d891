"""One whole answer from one set of steps: all the data, or a half."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from neurosig.data.arrays import IntArray
from neurosig.estimators.oscillators import constants
from neurosig.estimators.oscillators.block_model import BlockModel
from neurosig.estimators.oscillators.coupling_function import CouplingFunction, learn_functions
from neurosig.estimators.oscillators.in_phase import in_phase_groups, is_rigid
from neurosig.estimators.oscillators.network import fit_network
from neurosig.estimators.oscillators.regression import Regression
from neurosig.estimators.oscillators.search import find_blocks, with_count
from neurosig.estimators.oscillators.steps import Steps


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """Communities, and the model behind them.

    Attributes:
        steps: The shortest that were tried.
        stride: Samples per step of the model.
        savings: Nats saved by the blocks at each stride tried.
        by_phase: Whether the groups are merely in phase, as the steps cannot show their coupling.
        unforced_count: The number of communities before a count was imposed.
    """

    blocks: BlockModel
    steps: Steps
    stride: int
    savings: dict[int, float]
    by_phase: bool
    unforced_count: int

    @property
    def labels(self) -> IntArray:
        """One community per unit; −1 is unassigned."""
        return self.blocks.labels


def fit_communities(
    steps_at: Callable[[int], Steps], strides: Sequence[int], count: int | None, seed: int
) -> Fit:
    """Fit at ever longer steps until the residuals are white, and keep the shortest description."""
    tried: dict[int, tuple[BlockModel, CouplingFunction, Steps]] = {}
    for stride in strides:
        regression = Regression(steps := steps_at(stride), seed)
        found = [
            (blocks, function, steps)
            for function in learn_functions(regression, seed)
            for blocks in _blocks_by_sign(regression, function, seed)
        ]
        _, function, _ = tried[stride] = max(found, key=lambda each: _merit(each[0]))
        if function.is_exact or function.is_white:
            break
    stride = max(tried, key=lambda each: _merit(tried[each][0]))
    blocks, function, _ = tried[stride]
    finest = tried[strides[0]][2]
    groups = in_phase_groups(finest)
    is_drowned = function.diffusive < constants.DIFFUSIVE and not function.is_exact
    is_blind = not blocks.count or is_drowned or is_rigid(finest, groups)
    if by_phase := bool(is_blind and groups.max() + 1 >= max(blocks.count, 1)):
        blocks = BlockModel(blocks.network, groups)
    return Fit(
        blocks=blocks if count is None else with_count(blocks, count, seed),
        steps=finest,
        stride=stride,
        savings={each: found[0].merit for each, found in tried.items()},
        by_phase=by_phase,
        unforced_count=blocks.count,
    )


def _blocks_by_sign(regression: Regression, function: CouplingFunction, seed: int) -> list[BlockModel]:
    """Γ and the weights share a sign. If the mean pull repels, communities may attract or repel."""
    network, attraction = fit_network(regression, function), np.sign(function.attraction) or 1
    signs = dict.fromkeys([attraction, np.sign(function.mean) or attraction])
    return [find_blocks(network if sign > 0 else network.negated(), seed) for sign in signs]


def _merit(blocks: BlockModel) -> tuple[float, bool]:
    return blocks.merit, blocks.count > 0
