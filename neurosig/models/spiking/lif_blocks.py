"""Excitatory and inhibitory integrate-and-fire cells, wired as a stochastic block model."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from neurosig.data import InputError, Recording
from neurosig.data.arrays import BoolArray, FloatArray, IntArray
from neurosig.data.checks import positive, whole
from neurosig.data.limits import MAX_ANALYSED_SECONDS, require_memory
from neurosig.data.progress import tracked
from neurosig.models.registry import Model
from neurosig.models.spiking.engine import between, require_brainpy, trains_by_cell

STEP = 0.0005
_WARM_UP_STEPS = 1000
_BLOCK_STEPS = 1000
_LOCAL_DELAYS = (0.001, 0.003)
_DRIVE_SPREAD = 0.75
_STIMULUS_ONSET = 0.25
_STIMULUS_DURATION = 0.1


def run(
    *,
    seed: int = 0,
    n_communities: int = 4,
    community_size: int = 100,
    duration: float = 120.0,
    inhibitory_fraction: float = 0.2,
    p_within: float = 0.3,
    p_between: float = 0.02,
    p_flow: float = 0.0,
    flow_delay: float = 0.01,
    weight: float = 0.8,
    inhibition: float = 4.0,
    drive: float = 9.0,
    noise: float = 3.0,
    stimulus: float = 0.0,
    trial_duration: float = 1.0,
) -> Recording:
    """Simulate τ dV/dt = −V + drive + synaptic currents + noise, with a threshold and a reset.

    Args:
        seed: Fixes the wiring and the noise.
        n_communities: The number of blocks.
        community_size: Cells per block.
        duration: Seconds recorded, after half a second of warm-up.
        inhibitory_fraction: The share of each block that is inhibitory.
        p_within: The probability of a synapse from one cell to another in its block.
        p_between: The same between blocks.
        p_flow: The probability of a long-range synapse from an excitatory cell to a cell of the next block.
        flow_delay: Seconds of delay on long-range synapses; the others have 1 to 3 ms.
        weight: The charge of an excitatory synapse, as mV on a membrane without leak.
        inhibition: The charge of an inhibitory synapse, as a multiple of `weight`.
        drive: The mean external drive in mV above rest; the threshold is at 15.
        noise: The standard deviation in mV that independent white noise gives a free membrane.
        stimulus: Extra drive in mV for 0.1 s of each trial, to one block drawn at random. 0 means no trials.
        trial_duration: Seconds per trial. The stimulus comes 0.25 s after the start.

    Returns:
        Spikes, with the truth in `units["true_community"]`.

    Raises:
        InputError: If a parameter is out of range, or the run would not fit in memory.
    """
    n_cells = whole(n_communities, "n_communities") * whole(community_size, "community_size")
    duration = between(duration, "duration", 0.01, MAX_ANALYSED_SECONDS)
    between(inhibitory_fraction, "inhibitory_fraction", 0, 1)
    for name, value in {"p_within": p_within, "p_between": p_between, "p_flow": p_flow}.items():
        between(value, name, 0, 1)
    for name, value in {"weight": weight, "inhibition": inhibition, "noise": noise}.items():
        between(value, name, 0, 100)
    between(drive, "drive", -100, 100)
    between(stimulus, "stimulus", -100, 100)
    between(flow_delay, "flow_delay", STEP, 0.5)
    between(
        positive(trial_duration, "trial_duration"), "trial_duration", _STIMULUS_ONSET + _STIMULUS_DURATION
    )
    if stimulus and duration < trial_duration:
        raise InputError(f"duration ({duration:g} s) holds no trial of {trial_duration:g} s. Lengthen it.")
    require_memory(
        80.0 * n_cells**2 + 400.0 * n_cells * duration,
        f"{n_cells:,} cells for {duration:g} s",
        "Lower community_size, n_communities or duration.",
    )
    require_brainpy("The lif-blocks model")
    from neurosig.models.spiking.lif_network import TAU_MEMBRANE, run_lif

    wiring_rng, trial_rng, noise_rng = np.random.default_rng(seed).spawn(3)
    blocks = np.repeat(np.arange(n_communities), community_size)
    inhibitory = np.arange(n_cells) % community_size >= round((1 - inhibitory_fraction) * community_size)
    connected, delays = wire(blocks, inhibitory, p_within, p_between, p_flow, flow_delay, wiring_rng)
    weights = np.where(connected, np.where(inhibitory, -inhibition * weight, weight)[:, None], 0.0)
    baseline = drive + _DRIVE_SPREAD * wiring_rng.standard_normal(n_cells)
    trials = _plan_trials(int(duration / trial_duration + 1e-9), trial_duration, n_communities, trial_rng)
    decay = np.exp(-1000 * STEP / TAU_MEMBRANE)
    noise_per_step = noise * np.sqrt((1 + decay) / (1 - decay))

    def drives() -> Iterator[FloatArray]:
        for first in tracked(range(-_WARM_UP_STEPS, round(duration / STEP), _BLOCK_STEPS), "Simulating"):
            block = baseline + noise_per_step * noise_rng.standard_normal((_BLOCK_STEPS, n_cells))
            if stimulus:
                stimulated = _stimulated_block(trials, (first + np.arange(_BLOCK_STEPS) + 0.5) * STEP)
                block += stimulus * (stimulated[:, None] == blocks)
            yield block

    steps, cells = run_lif(weights, delays, inhibitory, drives(), dt=1000 * STEP)
    times = (steps - _WARM_UP_STEPS + 0.5) * STEP
    kept = (times > 0) & (times < duration)
    return Recording.from_spike_times(
        trains_by_cell(times[kept], cells[kept], n_cells),
        units={"true_community": blocks, "cell_type": np.where(inhibitory, "inhibitory", "excitatory")},
        trials=trials if stimulus else None,
        segments=[[0.0, duration]],
        metadata={"true_flow": [[block, block + 1] for block in range(n_communities - 1) if p_flow]},
    )


def wire(
    blocks: IntArray,
    inhibitory: BoolArray,
    p_within: float,
    p_between: float,
    p_flow: float,
    flow_delay: float,
    rng: np.random.Generator,
) -> tuple[BoolArray, IntArray]:
    """Draw which synapses exist, and their delays in steps; both are (sender, receiver)."""
    shape = (len(blocks), len(blocks))
    local = rng.random(shape) < np.where(blocks[:, None] == blocks, p_within, p_between)
    np.fill_diagonal(local, False)
    forward = (blocks[:, None] + 1 == blocks) & ~inhibitory[:, None] & (rng.random(shape) < p_flow)
    delays = np.where(forward, flow_delay, rng.uniform(*_LOCAL_DELAYS, shape))
    return local | forward, np.rint(delays / STEP).astype(np.int64)


def _plan_trials(n_trials: int, length: float, n_blocks: int, rng: np.random.Generator) -> pd.DataFrame:
    edges = float(length) * np.arange(n_trials + 1)
    return pd.DataFrame(
        {
            "start_time": edges[:-1],
            "stop_time": edges[1:],
            "stimulus_time": edges[:-1] + _STIMULUS_ONSET,
            "stimulated_block": rng.permutation(np.arange(n_trials) % n_blocks),
        }
    )


def _stimulated_block(trials: pd.DataFrame, times: FloatArray) -> IntArray:
    """Return the block under stimulation at each time, or −1."""
    onsets = trials["stimulus_time"].to_numpy()
    latest = np.searchsorted(onsets, times) - 1
    is_on = (latest >= 0) & (times - onsets[latest] < _STIMULUS_DURATION)
    return np.where(is_on, trials["stimulated_block"].to_numpy()[latest], -1)


MODEL = Model(
    run=run,
    description="Integrate-and-fire cells in blocks, with delays, directed flow and stimulus trials",
    presets={
        "flow": {"p_flow": 0.05},
        "blocks": {},
        "trials": {"p_flow": 0.05, "stimulus": 3.0},
        "small": {"p_flow": 0.1, "n_communities": 3, "community_size": 50, "p_within": 0.6, "duration": 30.0},
    },
)
