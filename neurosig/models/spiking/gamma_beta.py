"""A reconstruction of a hippocampal network that passes from a gamma to a beta rhythm."""

from typing import Any

import numpy as np

from neurosig.data import InputError, Recording
from neurosig.data.arrays import IntArray
from neurosig.data.checks import whole
from neurosig.data.limits import MAX_ANALYSED_SECONDS, require_memory
from neurosig.data.progress import tracked
from neurosig.models.registry import Model
from neurosig.models.spiking.engine import between, private_environment, require_brainpy, trains_by_cell

_STEP_MS = 0.02
_BLOCK_STEPS = 2500
_SETTLING = 0.3
_GROUPS = np.array(["participating", "suppressed", "inhibitory"])


def run(
    *,
    seed: int = 0,
    n_excitatory: int = 1000,
    n_inhibitory: int = 300,
    duration: float = 20.0,
    noise: float = 0.1,
    m_conductance: float = 0.5,
    recurrent_conductance: float = 0.35,
    suppressed_output: float = 0.1,
) -> Recording:
    """Simulate gamma for the first half of `duration`, and beta for the second.

    Pyramidal cells that fire at over half the interneurons' rate in gamma are *participating*, and the
    others *suppressed*. These two and the interneurons are `true_community` 0, 1 and 2: the wiring,
    which functional communities need not follow. The two trials are the rhythms, once settled.

    Args:
        seed: Fixes the starting voltages, the interneurons' drives and the noise.
        n_excitatory: Pyramidal cells, whose drive rises with their index from 2.5 to 4.5 µA/cm².
        n_inhibitory: Interneurons.
        duration: Seconds recorded, after 0.3 s of warm-up.
        noise: Voltage noise in mV/√ms.
        m_conductance: The M-current of pyramidal cells in beta, in mS/cm².
        recurrent_conductance: Excitation among participating cells in beta, in mS/cm².
        suppressed_output: The factor on the suppressed cells' output to interneurons in beta.

    Returns:
        Spikes, with the truth in `units["true_community"]`.

    Raises:
        InputError: If a parameter is out of range, or the run would not fit in memory.
    """
    n_cells = whole(n_excitatory, "n_excitatory") + whole(n_inhibitory, "n_inhibitory")
    duration = between(duration, "duration", 1, MAX_ANALYSED_SECONDS)
    between(noise, "noise", 0, 5)
    between(m_conductance, "m_conductance", 0, 5)
    between(recurrent_conductance, "recurrent_conductance", 0, 5)
    between(suppressed_output, "suppressed_output", 0, 1)
    require_memory(
        n_cells * (16.0 * _BLOCK_STEPS + 4000 * duration),
        f"{n_cells:,} cells for {duration:g} s",
        "Lower n_excitatory, n_inhibitory or duration.",
    )
    require_brainpy("The gamma-beta model")
    from neurosig.models.spiking.conductance_network import ConductanceNetwork, Rhythm

    rng = np.random.default_rng(seed)
    drives = np.r_[np.linspace(2.5, 4.5, n_excitatory), 1 + 0.05 * rng.standard_normal(n_inhibitory)]
    step = _STEP_MS / 1000
    n_warm_up, n_blocks = (round(seconds / step / _BLOCK_STEPS) for seconds in (_SETTLING, duration / 2))
    switch = n_blocks * _BLOCK_STEPS * step
    n_beta_blocks = int(np.ceil((duration - switch) / step / _BLOCK_STEPS - 1e-9))
    kick = noise * _STEP_MS**0.5

    with private_environment(dt=_STEP_MS, precision=32):
        network = ConductanceNetwork(rng.uniform(-75, -60, n_cells), drives, n_excitatory, _STEP_MS)
        gamma = Rhythm(0.0, 0.0, np.zeros(n_excitatory), np.ones(n_excitatory))
        first = _spikes(network, gamma, range(-n_warm_up, n_blocks), kick, rng, "Simulating gamma")
        counts = np.bincount(first[1, first[0] >= 0], minlength=n_cells)
        participates = counts[:n_excitatory] > counts[n_excitatory:].mean() / 2
        outputs = np.where(participates, 1.0, suppressed_output)
        beta = Rhythm(float(m_conductance), float(recurrent_conductance), 1.0 * participates, outputs)
        second = _spikes(
            network, beta, range(n_blocks, n_blocks + n_beta_blocks), kick, rng, "Simulating beta"
        )

    steps, cells = np.hstack([first, second])
    times = (steps + 0.5) * step
    kept = (times > 0) & (times < duration)
    groups = np.r_[np.where(participates, 0, 1), np.full(n_inhibitory, 2)]
    return Recording.from_spike_times(
        trains_by_cell(times[kept], cells[kept], n_cells),
        units={
            "true_community": groups,
            "cell_type": np.where(groups == 2, "inhibitory", "excitatory"),
            "role": _GROUPS[groups],
            "drive": drives,
        },
        trials={
            "start_time": [0.0, switch + _SETTLING],
            "stop_time": [switch, duration],
            "rhythm": ["gamma", "beta"],
        },
        segments=[[0.0, duration]],
    )


def _spikes(
    network: Any, rhythm: Any, blocks: range, kick: float, rng: np.random.Generator, stage: str
) -> IntArray:
    """Advance the network through `blocks`, and return the steps and cells of its spikes as two rows."""
    n_cells = sum(map(len, network.drives))
    found = []
    for block in tracked(blocks, stage):
        kicks = np.float32(kick) * rng.standard_normal((_BLOCK_STEPS, n_cells), np.float32)
        steps, cells = np.divmod(np.flatnonzero(np.asarray(network.advance(rhythm, kicks))), n_cells)
        found.append([steps + block * _BLOCK_STEPS, cells])
        if not network.is_finite():
            raise InputError("The voltages diverged. Lower noise or the conductances.")
    return np.hstack(found)


MODEL = Model(
    run=run,
    description="Conductance-based hippocampal cells that pass from gamma to beta (a reconstruction)",
    presets={"full": {}, "small": {"n_excitatory": 100, "n_inhibitory": 30, "duration": 3.0}},
)
