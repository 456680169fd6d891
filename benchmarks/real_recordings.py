"""Real recordings, now and in the first release: do disjoint trials agree, and are known cells told apart?

The recordings are looked for in NEUROSIG_DATA: the ALM data set, `counts/` and `truth/`.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.metrics import adjusted_rand_score

import neurosig as ns
from benchmarks.cases import DATA, FIRST_SEED, recorded
from benchmarks.ksbm_recovery import header, row
from benchmarks.release import both_versions
from benchmarks.scores import apart

_RANDOM_SPLITS = 6
_IN_PARTS = """
import json, sys, warnings, numpy as np, neurosig as ns
warnings.simplefilter("ignore")
data, options = ns.load(sys.argv[1]), json.loads(sys.argv[2])
numbers = np.arange(len(data.trials))
orders = [numbers, *(np.random.default_rng(int(seed)).permutation(numbers) for seed in sys.argv[3:])]
splits = [numbers % 2 == 0, *(order < len(numbers) / 2 for order in orders)]
masks = [side for mask in splits for side in (mask, ~mask)]
print(json.dumps([ns.analyze(data, trials=mask, **options).labels.tolist() for mask in masks]))
"""
_BY_SEED = """
import json, sys, warnings, neurosig as ns
warnings.simplefilter("ignore")
print(json.dumps([ns.analyze(ns.load(sys.argv[1]), seed=int(seed)).labels.tolist() for seed in sys.argv[2:]]))
"""


def recordings() -> Iterator[tuple[str, ns.Recording | ns.Signals, dict[str, Any]]]:
    """Yield each recording's name, data and options."""
    yield "ALM", ns.load("alm-delay-task"), {"align": "start_time + cue_start_time", "window": (-2.5, 1.5)}
    for path in sorted(Path(DATA, "counts").glob("*.npz")):
        yield path.stem, ns.load(path, bin_size=0.01, units="rate > 1"), {}


def repeats() -> None:
    """Print the adjusted Rand index on the units that both parts assign, their share, and that on all."""
    header("Recording", "Version", "Odd against even trials", "First half against second", "Random halves")
    seeds = [str(FIRST_SEED + number) for number in range(_RANDOM_SPLITS)]
    with both_versions() as versions, tempfile.TemporaryDirectory() as folder:
        for name, data, options in recordings():
            ns.save(data, Path(folder, "data.h5"))
            for version, place in versions.items():
                command = [sys.executable, "-c", _IN_PARTS, f"{folder}/data.h5", json.dumps(options)]
                labels = np.array(json.loads(subprocess.check_output([*command, *seeds], cwd=place)))
                scores = [_agreement(*pair) for pair in labels.reshape(-1, 2, data.n_units)]
                cells = (*scores[:2], np.mean(scores[2:], axis=0))
                row(name, version, *("{:.2f} on {:.0%}; {:.2f} on all".format(*each) for each in cells))


def worms(seeds: range) -> None:
    """Print the adjusted Rand index of forward and reverse cells, over the estimator's own seeds."""
    header("Recording", "Version", "Mean", "Range", "First seed")
    with both_versions() as versions, tempfile.TemporaryDirectory() as folder:
        for name in ("worm-a", "worm-b"):
            case = recorded(name, "label")
            ns.save(case.data, Path(folder, "data.h5"))
            for version, place in versions.items():
                command = [sys.executable, "-c", _BY_SEED, f"{folder}/data.h5", *map(str, seeds)]
                labels = np.array(json.loads(subprocess.check_output(command, cwd=place)))[:, case.truth >= 0]
                scores = [adjusted_rand_score(case.truth[case.truth >= 0], apart(each)) for each in labels]
                span = f"{min(scores):.2f} to {max(scores):.2f}"
                row(name, version, f"{np.mean(scores):.2f}", span, f"{scores[0]:.2f}")


def _agreement(first: np.ndarray, second: np.ndarray) -> tuple[float, float, float]:
    both = (first >= 0) & (second >= 0)
    return adjusted_rand_score(first[both], second[both]), both.mean(), adjusted_rand_score(first, second)
