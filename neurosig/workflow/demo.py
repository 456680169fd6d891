"""The demo: simulate an assembly, a sequence and a shared state, and analyse their files like any others."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from neurosig.analysis.result import Result
from neurosig.data import Recording, Signals
from neurosig.data.atomic import PathLike
from neurosig.io.csv_output import write_csv
from neurosig.io.saving import save
from neurosig.models.cortex import Cortex, simulate_cortex
from neurosig.models.registry import with_origin
from neurosig.workflow.analyze import analyze_to_folder

DEMO_FILE, PUPIL_FILE = "simulated-task.nwb", "pupil.csv"

_SEED = 4
_MODEL = {
    "conditions": ("arousal",),
    "paths": ("chain",),
    "n_assemblies": 1,
    "driven": (0.25, 0.4),
    "rate": 3.0,
}
_BEFORE, _AFTER = 0.2, 1.0
_PUPIL_STEP = 5


def simulate_demo() -> Cortex:
    """Simulate ten minutes of two areas, under a shared arousal that the pupil follows.

    An assembly lies mostly in S1. A sequence lies mostly in ALM, and follows the stimulus on hits.

    Returns:
        The recording with its trials, the planted patterns, and the pupil's size.
    """
    cortex, rng = simulate_cortex(seed=_SEED, **_MODEL), np.random.default_rng(_SEED)  # type: ignore[arg-type]
    assert isinstance(cortex.data, Recording)
    hits = cortex.events[1][1:]
    misses = (hits[:-1] + np.diff(hits) / 2)[np.diff(hits) > 3 * (_BEFORE + _AFTER)]
    stimuli = np.sort(np.r_[hits, misses])
    trials = pd.DataFrame(
        {
            "start_time": stimuli - _BEFORE,
            "stop_time": stimuli + _AFTER,
            "stimulus_time": stimuli,
            "outcome": np.where(np.isin(stimuli, hits), "hit", "miss"),
        }
    )
    in_s1 = rng.random(cortex.data.n_units) < 0.5 + cortex.membership @ [0.4, -0.4]
    units = cortex.data.units.assign(area=np.where(in_s1, "S1", "ALM"))
    data = replace(cortex.data, units=units, trials=trials)
    return replace(cortex, data=with_origin(data, model="cortex", preset=None, seed=_SEED, parameters=_MODEL))


def run_demo(out: PathLike) -> Result:
    """Write the simulated recording and the pupil's size into a folder, and their analysis beside them.

    Args:
        out: The folder; it is made if need be.

    Returns:
        The result.

    Raises:
        InputError: If the folder cannot be written to.
    """
    cortex, folder = simulate_demo(), Path(out).expanduser()
    assert isinstance(cortex.covariates, Signals)
    save(cortex.data, folder / DEMO_FILE)
    pupil = pd.DataFrame({"time": cortex.covariates.times, "pupil": cortex.covariates.values[:, 0]})
    write_csv(pupil[::_PUPIL_STEP].round(3), folder / PUPIL_FILE)
    return analyze_to_folder(folder / DEMO_FILE, out, covariates=str(folder / PUPIL_FILE))
