"""How far the spike estimator can be trusted: python -m benchmarks.reliability [PART ...] [--runs 5]"""

import warnings
from collections import Counter
from functools import partial
from unittest.mock import patch

import numpy as np
from matplotlib.figure import Figure

import neurosig as ns
from benchmarks.cases import (
    FIRST_SEED,
    Case,
    in_shuffled_blocks,
    nearly_silent,
    recorded,
    simulated,
    with_precise_sequence,
    with_sham_trials,
)
from benchmarks.compare import CONDITIONS
from benchmarks.ksbm_recovery import header, row, run_parts
from benchmarks.readme_picture import save_small
from benchmarks.scores import f1_score, members_of
from neurosig.estimators.activity import constants
from neurosig.estimators.pattern import SPARSE_KINDS

SOURCES = {"arousal": "state", "updown": "state", "bursts": "state", "theta": "rhythm", "gamma": "rhythm"}
PAIRS = (
    *(("theta", other) for other in ("arousal", "updown", "gamma")),
    *(("arousal", other) for other in ("updown", "bursts", "turnover", "synapses")),
    ("updown", "turnover"),
)
HARDER = {
    "2.5 minutes": {"duration": 150},
    "1 minute": {"duration": 60},
    "30 units, 5 minutes": {"n_units": 30, "n_assemblies": 3, "duration": 300},
}


def nulls(seeds: range) -> None:
    """Count the runs with a pattern of each kind, in every condition without planted patterns."""
    need_assemblies = ("turns", "overlap", "coactive", "weak", "slow")
    cases = [(preset, seed) for preset in CONDITIONS for seed in seeds if preset not in need_assemblies]
    counts: Counter[str] = Counter()
    for preset, seed in cases:
        result = simulated(preset, seed, n_assemblies=0, n_units=100)[0].analyze(pairs=False)
        counts.update(f"{kind} under {preset}" for kind in set(result.patterns["kind"]) & set(SPARSE_KINDS))
    print(f"False patterns in {len(cases)} runs: {dict(counts) or 'none'}\n")


def independent(seeds: range) -> None:
    """Count the runs with any pattern among independent units: nearly silent ones, and real ones shuffled."""
    header("Units", "Runs with a pattern", "Runs")
    makers = {"Nearly silent": nearly_silent}
    for name, truth in (("ca1-track", "position"), ("head-direction", "angle"), ("wells", "label")):
        makers[name] = partial(in_shuffled_blocks, recorded(name, truth).data, 10.0)
    for name, make in makers.items():
        count = sum(ns.analyze(make(seed), pairs=False).verdict != "none" for seed in seeds)
        row(name, str(count), str(len(seeds)))


def kinds(seeds: range) -> None:
    """Count the runs that report what all units share, and those with a response to meaningless events."""
    header("Condition", "Its kind is reported", "A response in sham trials", "Runs")
    for preset, kind in SOURCES.items():
        counts = np.zeros(2, int)
        for seed in seeds:
            case = simulated(preset, seed, duration=300)[0]
            sham = ns.analyze(with_sham_trials(case.data, 2.0, seed), align="start_time", pairs=False)
            found, aligned = (set(each.patterns["kind"]) for each in (case.analyze(pairs=False), sham))
            counts += kind in found, "response" in aligned
        row(preset, *map(str, counts), str(len(seeds)))


def together(seeds: range) -> None:
    """Score pairs of conditions, with assemblies and without. Sources are counted by their kinds."""
    header(
        "Conditions", "F1", "Clear: right, wrong", "Without assemblies: a false set", "All sources reported"
    )
    for pair in PAIRS:
        runs = [_scored(simulated("plain", seed, conditions=pair)[0]) for seed in seeds]
        sources = Counter(SOURCES[name] for name in pair if name in SOURCES)
        cases = (simulated("plain", seed, conditions=pair, n_assemblies=0, n_units=100)[0] for seed in seeds)
        found = [Counter(case.analyze(pairs=False).patterns["kind"]) for case in cases]
        row(
            " and ".join(pair),
            *_mean_and_clear(runs),
            str(sum(not each.keys().isdisjoint(SPARSE_KINDS) for each in found)),
            str(sum(sources <= each for each in found)),
        )


def verdicts(seeds: range) -> None:
    """Tabulate verdicts against whether F1 exceeds 0.8, on short and small versions of the conditions."""
    header("Data", "Clear: right, wrong", "Uncertain: right, wrong", "None")
    for name, changes in HARDER.items():
        counts: Counter[tuple[str, bool]] = Counter()
        for preset in CONDITIONS[:-1]:
            for seed in seeds:
                score, result = _scored(simulated(preset, seed, **changes)[0])
                counts[result.verdict, score > 0.8] += 1
        cells = (f"{counts[verdict, True]}, {counts[verdict, False]}" for verdict in ("clear", "uncertain"))
        row(name, *cells, str(counts["none", False]))


def hours(seeds: range) -> None:
    """Count false assemblies in an hour of data, where small departures from the states show too."""
    header("Condition", "F1", "Clear: right, wrong", "Runs without assemblies that get one", "Runs")
    for preset in ("arousal", "behaviour", "everything"):
        runs = [_scored(simulated(preset, seed, duration=3600)[0]) for seed in seeds]
        empty = (simulated(preset, seed, duration=3600, n_assemblies=0, n_units=100)[0] for seed in seeds)
        n_false = sum(members_of(case.analyze(pairs=False), "assembly").any() for case in empty)
        row(preset, *_mean_and_clear(runs), str(n_false), str(len(seeds)))


def mixtures(seeds: range) -> None:
    """Print the F1 of all patterns where a path runs beside something else. A wrong kind scores 0."""
    besides = {
        "Alone": {},
        **{name.title(): {"conditions": name} for name in ("arousal", "behaviour", "theta")},
        "Two assemblies": {"n_assemblies": 2},
    }
    header("Path", *besides)
    for path in ("chain", "track", "ring"):
        cells = []
        for changes in besides.values():
            scores = []
            for seed in seeds:
                case, run = simulated(path, seed, **changes)
                score, result = _scored(case)
                scores.append(score * (run.kinds[-1] in set(result.patterns["kind"])))
            cells.append(f"{np.mean(scores):.2f}")
        row(path, *cells)


def precise(seeds: range) -> None:
    """Print the F1 of a sequence of single spikes, 20 ms apart. Another kind scores 0."""
    counts = (5, 10, 20, 40)
    header("Repeats in ten minutes", *(f"{count} members" for count in counts))
    for n_events in (250, 600):
        cases = ([with_precise_sequence(count, n_events, seed) for seed in seeds] for count in counts)
        scores = (
            [f1_score(case.truth, members_of(case.analyze(pairs=False), "sequence")) for case in each]
            for each in cases
        )
        row(str(n_events), *(f"{np.mean(each):.2f}" for each in scores))


def sensitivity(seeds: range) -> None:
    """Halve and double each constant. For one that is a share, that is done to its odds."""
    presets = ("behaviour", "overlap", "theta", "chain", "ring")
    cases = [simulated(preset, seed, duration=300)[0] for preset in presets for seed in seeds]

    def mean_score() -> str:
        return f"{np.mean([_scored(case)[0] for case in cases]):.2f}"

    print(f"F1 with no change: {mean_score()}")
    header("Constant", "Value", "F1 if halved", "F1 if doubled")
    for name in filter(str.isupper, vars(constants)):
        value, cells = getattr(constants, name), []
        for factor in (0.5, 2):
            changed = type(value)(np.ceil(value * factor) if isinstance(value, int) else value * factor)
            if name in ("SAME", "CLEAR"):
                changed /= changed + 1 - value
            with patch.object(constants, name, changed):
                cells.append(mean_score())
        row(f"`{name}`", f"{value:g}", *cells)


def lags(seeds: range) -> None:
    """Print how often the 95% interval holds the planted lag, and the false leads between communities."""
    header("Events, lag", "Intervals", "Hold the truth", "Where all steps were found", "False leads")
    for width, lag, rate in ((0.012, 0.015, 1.5), (0.004, 0.006, 1.5), (0.1, 0.15, 0.4)):
        holds, is_right, is_false = [], [], []
        for seed in seeds:
            parameters = {"event_width": width, "lag": lag, "event_rate": rate, "n_communities": 6}
            recording = ns.simulate("planted", seed=FIRST_SEED + seed, n_drives=2, **parameters)
            result, truth = ns.analyze(recording, pairs=False), recording.units["true_community"].to_numpy()
            meant = [int(np.median(truth[result.labels == label])) for label in range(result.n_communities)]
            for flow in result.flow.itertuples():
                leader, follower = meant[flow.leader], meant[flow.follower]
                if leader // 3 == follower // 3:
                    holds.append(flow.lag_low <= lag * (follower - leader) <= flow.lag_high)
                    is_right.append(sorted(meant) == list(range(6)))
                else:
                    is_false.append(flow.q_value <= 0.05)
        title = f"{1000 * width:g} ms, {1000 * lag:g} ms"
        where_right = f"{np.mean(np.compress(is_right, holds)):.0%} of {sum(is_right)}"
        row(
            title,
            str(len(holds)),
            f"{np.mean(holds):.0%}",
            where_right,
            f"{sum(is_false)} of {len(is_false)}",
        )


def data(seeds: range) -> None:
    """Chart the recovery of assemblies against spikes per unit, and against trials."""
    figure = Figure(figsize=(9, 3.3), layout="constrained")
    by_spikes, by_trials = figure.subplots(1, 2, sharey=True)
    header("Data", "Driven share", "Amounts", "F1")
    for driven, color in (((0.3, 0.5), "#0072B2"), ((0.15, 0.4), "#009E73"), ((0.08, 0.2), "#D55E00")):
        label = f"{driven[0]:.0%} to {driven[1]:.0%}"
        for ax, preset, amounts, seconds in (
            (by_spikes, "arousal", [125, 250, 500, 1000, 2000, 4000], 1 / 4),
            (by_trials, "task", [25, 50, 100, 200, 400], 3.1),
        ):
            scores = [
                np.mean(
                    [
                        _scored(simulated(preset, seed, driven=driven, duration=seconds * amount)[0])[0]
                        for seed in seeds
                    ]
                )
                for amount in amounts
            ]
            row(preset, label, str(amounts), str(np.round(scores, 2).tolist()))
            ax.semilogx(amounts, scores, marker="o", color=color, label=label)
            ax.set_xticks(amounts, map(str, amounts))
            ax.minorticks_off()
            ax.spines[["top", "right"]].set_visible(False)
    by_spikes.set(
        xlabel="Spikes of the median unit (4 Hz)", ylabel="F1 of the assemblies", ylim=(-0.03, 1.03)
    )
    by_trials.set(xlabel="Trials of 2 s")
    by_trials.legend(title="A member's spikes\nthat follow its assembly", frameon=False, loc="lower right")
    save_small(figure, "guide-how-much-data.png")


def _mean_and_clear(runs: list[tuple[float, ns.Result]]) -> tuple[str, str]:
    clear = [score > 0.8 for score, result in runs if result.verdict == "clear"]
    return f"{np.mean([score for score, _ in runs]):.2f}", f"{sum(clear)}, {len(clear) - sum(clear)}"


def _scored(case: Case) -> tuple[float, ns.Result]:
    result = case.analyze(pairs=False)
    return f1_score(case.truth, members_of(result, *SPARSE_KINDS)), result


if __name__ == "__main__":
    warnings.simplefilter("ignore", ns.NeurosigWarning)
    parts = nulls, independent, kinds, together, verdicts, hours, mixtures, precise, sensitivity, lags, data
    run_parts({part.__name__: part for part in parts}, __doc__, runs=5, first_seed=0)
