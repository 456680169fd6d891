"""neurosig beside the strongest peer for each job: python -m benchmarks.compare [PART ...] [--runs 5]

A peer is credited with whichever of its settings served it best in that row, chosen with the truth.
"""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from sklearn.metrics import adjusted_rand_score

import neurosig as ns
from benchmarks import ksbm_recovery, oscillator_recovery, peers, real_recordings
from benchmarks.cases import DATA, FIRST_SEED, Case, has_one_field, recorded, simulated
from benchmarks.ksbm_recovery import header, row, run_parts
from benchmarks.scores import apart, f1_score, members_of, order_score, ring_score
from neurosig.data.arrays import Array
from neurosig.models import cortex

BIN_SIZES = (0.01, 0.025, 0.1)
CONDITIONS = ("plain", *cortex.CONDITIONS, "overlap", "coactive", "weak", "slow", "everything", "imaging")


def assemblies(seeds: range) -> None:
    """Print the F1 of assemblies. ICA names no kinds, so its best-matching sets are also scored alone."""
    header("Condition", "neurosig", "ICA", "ICA's best sets", "Ward, given the count")
    for preset in CONDITIONS:
        runs = []
        for seed in seeds:
            case, _ = simulated(preset, seed)
            ours = f1_score(case.truth, members_of(case.analyze(pairs=False), "assembly"))
            count, ica, best_sets, ward = case.truth.shape[1], [], [], []
            for scores in _views(case, (0.25, 0.5, 1.0) if preset == "slow" else BIN_SIZES):
                for found in peers.ica(scores):
                    ica.append(f1_score(case.truth, found))
                    best_sets.append(ica[-1] * max(found.shape[1], count) / count)
                ward.append(f1_score(case.truth, peers.ward_assemblies(scores, count)))
            runs.append([[ours], ica, best_sets, ward])
        row(preset, *_best_settings(runs))


def elephant(seeds: range) -> None:
    """Elephant's assembly detection is slow, so it gets small populations."""
    header("24 units, 5 minutes", "neurosig", "Elephant")
    for preset in ("plain", "arousal", "theta"):
        runs = []
        for seed in seeds:
            case, _ = simulated(preset, seed, n_units=24, n_assemblies=2, duration=300)
            found = (members_of(case.analyze(), "assembly"), peers.elephant_assemblies(case.data, 0.05))
            runs.append([[f1_score(case.truth, each)] for each in found])
        row(preset, *_best_settings(runs))


def planted(seeds: range) -> None:
    """Print the adjusted Rand index of communities in clean spike trains."""
    header("`planted` preset", "neurosig", "Ward, given the count")
    for preset in ("sequence", "assemblies", "mixed"):
        runs = []
        for seed in seeds:
            recording = ns.simulate("planted", preset=preset, seed=FIRST_SEED + seed)
            case = Case(recording, recording.units["true_community"])
            theirs = [peers.ward(scores, 5) for scores in _views(case, BIN_SIZES)]
            answers = ([case.analyze().labels], theirs)
            runs.append([[adjusted_rand_score(case.truth, labels) for labels in each] for each in answers])
        row(preset, *_best_settings(runs))


def order(seeds: range) -> None:
    """Print ρ with the true order, or a ring's agreement. Peers know the length, and may run backwards."""
    header("40 units", "Right count", "Members' F1", "neurosig", "Rastermap", "PySpike")
    for preset in ("chain", "two-chains", "laps", "track", "ring"):
        runs, kind = [], "ring" if preset == "ring" else "sequence"
        for seed in seeds:
            case, run = simulated(preset, seed, n_units=40)
            result, length = case.analyze(), 4.0 if preset in ("track", "ring") else np.nanmax(run.delays)
            score = ring_score if preset == "ring" else order_score
            ours = [score(result.order, truth) for truth in run.delays.T]
            found = members_of(result, kind)
            runs.append(
                [
                    [found.shape[1] == run.delays.shape[1]],
                    [f1_score(case.truth, found)],
                    [np.mean(np.abs(ours) if preset == "track" else ours)],
                    *(
                        [np.mean([abs(score(each, truth)) for truth in run.delays.T]) for each in orders]
                        for orders in _peer_orders(case, length)
                    ),
                ]
            )
        row(preset, *_best_settings(runs))


def real(seeds: range) -> None:
    """Score the recordings whose answer is known from outside."""
    header("Recording", "Score", "neurosig", "Peer", "Its score")
    for name, truth, title, length in (
        ("ca1-track", "position", "ρ with place fields", 4.0),
        ("head-direction", "angle", "Ring agreement", 2.0),
        ("larva-a", "position", "ρ with segments", 2.0),
        ("larva-b", "position", "ρ with segments", 2.0),
    ):
        case, score = recorded(name, truth), ring_score if truth == "angle" else order_score
        theirs = [
            max((abs(score(each, case.truth)) for each in orders), default=np.nan)
            for orders in _peer_orders(case, length)
        ]
        ours = score(case.analyze().order, case.truth)
        row(name, title, f"{ours:.2f}", "Rastermap; PySpike", "; ".join(f"{each:.2f}" for each in theirs))

    case = recorded("retina", "xy")
    orders = [case.analyze(pairs=False).order, *peers.rastermap_orders(peers.z_scores(case.data, 0.5))]
    steps = [np.linalg.norm(np.diff(case.truth[each], axis=0), axis=1) for each in orders]
    distances = [f"{np.median(each):.0f}, {np.mean(each):.0f}" for each in steps]
    row("retina", "µm to the next unit: median, mean", distances[0], "Rastermap", "".join(distances[1:]))

    for name in ("wells", "worm-a", "worm-b"):
        case = recorded(name, "label")
        is_scored = case.truth >= 0
        if name == "wells":
            is_scored = np.array([*map(len, case.data.spike_times)]) > 5 * np.ptp(case.data.span) / 60
        views = _views(case, BIN_SIZES[1:])
        # On real data, ICA's answer depends on where it starts.
        sets = [found for seed in seeds for scores in views for found in peers.ica(scores, seed)]
        ours, *theirs = (
            adjusted_rand_score(case.truth[is_scored], apart(labels)[is_scored])
            for labels in (case.analyze(pairs=False).labels, *map(_first_set, sets))
        )
        best = np.reshape(theirs, (len(seeds), -1)).max(axis=1)
        row(name, "Adjusted Rand index", f"{ours:.2f}", "ICA", f"{best.min():.2f} to {best.max():.2f}")
    song = ns.analyze(ns.load(DATA / "songbird_spikes.txt"))
    found, rates = members_of(song, "sequence"), song.units["rate"].to_numpy()
    print(
        f"Songbird: sequences of {found.sum(axis=0).tolist()} units hold {found.any(axis=1).sum()} of "
        f"{len(found)}, and {rates[found.any(axis=1)].sum() / rates.sum():.0%} of the events.\n"
    )


def cells(seeds: range) -> None:
    """Cut the track's recording down to six place cells whose peaks lie a tenth of the track apart."""
    case, count = recorded("ca1-track", "position"), 20 * len(seeds)
    has_place, least = np.isfinite(case.truth), (np.nanmax(case.truth) - np.nanmin(case.truth)) / 10
    header("Drawn from", "Draws", "ρ ≥ 0.9", "A lead against the running direction")
    for name, pool in (("cells with one field", has_place & has_one_field(case)), ("place cells", has_place)):
        rng, scores, n_against = np.random.default_rng(FIRST_SEED), [], 0
        while len(scores) < count:
            units = rng.choice(np.flatnonzero(pool), 6, replace=False)
            places = case.truth[units]
            if np.diff(np.sort(places)).min() > least:
                result = replace(case, data=case.data.select(units)).analyze()
                scores.append(order_score(result.order, places))
                is_lead = (result.lead_q_values <= 0.05) & (result.lead_z > 0)
                n_against += np.any(is_lead & (places[:, None] > places))
        row(f"The {pool.sum()} {name}", str(count), str(np.sum(np.array(scores) >= 0.9)), str(n_against))


def _views(case: Case, bin_sizes: Sequence[float]) -> list[Array]:
    if isinstance(case.data, ns.Recording):
        return [peers.z_scores(case.data, bin_size) for bin_size in bin_sizes]
    traces = peers.z_scores(case.data, 0)
    return [traces, peers.z_scores(ns.Signals(np.diff(traces, axis=0)), 0)]


def _peer_orders(case: Case, length: float) -> list[list[Array]]:
    bin_sizes = (length / 10, length / 20) if isinstance(case.data, ns.Recording) else (0,)
    views = [peers.z_scores(case.data, bin_size, case.options.get("windows")) for bin_size in bin_sizes]
    lags = (None, length, length / 3) if isinstance(case.data, ns.Recording) else ()
    return [
        [each for scores in views for each in peers.rastermap_orders(scores)],
        [each for lag in lags if (each := peers.pyspike_order(case.data, lag)) is not None],
    ]


def _first_set(members: Array) -> Array:
    return np.argmax(np.column_stack([np.zeros(len(members), bool), members]), axis=1) - 1


def _best_settings(runs: list[list[list[float]]]) -> list[str]:
    """Take [run][method][setting] scores, and return each method's best mean."""
    means = [np.mean(scores, axis=0) for scores in zip(*runs, strict=True)]
    return [f"{each.max():.2f}" if each.size else "skipped" for each in means]


def _on_their_seeds(seeds: range) -> range:
    return range(5000 + seeds.start, 5000 + seeds.stop)


PARTS = {
    **{part.__name__: part for part in (assemblies, elephant, planted, order, real, cells)},
    "repeats": lambda seeds: real_recordings.repeats(),
    "worms": real_recordings.worms,
    "ksbm": lambda seeds: ksbm_recovery.compare(ksbm_recovery.PRESETS, _on_their_seeds(seeds)),
    "oscillators": lambda seeds: oscillator_recovery.kinds(_on_their_seeds(seeds)),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", ns.NeurosigWarning)
    run_parts(PARTS, __doc__, runs=5, first_seed=0)
