"""What the theory needs to know of a simulated run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from neurosig.data import InputError, Signals
from neurosig.data.arrays import FloatArray
from neurosig.models.ksbm.design import Design, check
from neurosig.models.ksbm.parameters import Parameters
from neurosig.models.ksbm.realisation import Realisation, realise


@dataclass(frozen=True, eq=False)
class Run:
    """A run's design, and what was drawn for it. Its sample means predict it better than expectations do."""

    design: Design
    drawn: Realisation

    @property
    def mean_frequencies(self) -> FloatArray:
        """Each community's mean ω. `coupling` lets a unit pull on itself; with a lag, this cancels that."""
        self_pull = np.diag(self.drawn.graph.blocks) * np.sin(-self.design.given.phase_lag)
        return np.bincount(self.design.labels, self.drawn.frequencies) / self.design.sizes - self_pull

    @property
    def coupling(self) -> FloatArray:
        """K_rs = m_s·C_rs·P_rs in 1/s, with P the share of pairs that the graph joins."""
        graph, sizes = self.drawn.graph, self.design.sizes
        edges = graph.remainder.tocoo()
        totals = np.zeros_like(graph.blocks)
        np.add.at(totals, (graph.labels[edges.row], graph.labels[edges.col]), edges.data)
        return graph.blocks * sizes + totals / sizes[:, None]


def require_block_model(parameters: Mapping[str, Any]) -> None:
    """Refuse what the theory does not cover."""
    if parameters.get("connectivity") is not None or not np.array_equal(parameters.get("delay", 0), 0):
        raise InputError("The theory covers block models without delays. Leave out connectivity and delay.")


def read_run(signals: Signals) -> Run:
    """Draw a run's graph and frequencies again, from the metadata of its phases."""
    if not isinstance(signals, Signals) or signals.metadata.get("model") != "ksbm":
        raise InputError(
            'The theory describes phases from simulate("ksbm"). Give such a run, with no spikes.'
        )
    parameters = signals.metadata["parameters"]
    if isinstance(parameters["noise"], str):
        raise InputError("The theory covers no noise but phase diffusion. Simulate with a number for noise.")
    require_block_model(parameters)
    design = check(Parameters(**parameters))
    drawn = realise(design, signals.metadata["seed"])
    if not np.array_equal(signals.units.get("natural_frequency"), drawn.frequencies):
        raise InputError(
            "The theory needs all the oscillators that the run's seed gives, in order. "
            "Give the run before selecting units, or simulate it again."
        )
    return Run(design, drawn)
