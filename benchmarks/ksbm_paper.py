"""The experiments of Nguyen, Lee and Stolz (arXiv:2503.17546), with their figures redrawn.

python -m benchmarks.ksbm_paper [--seeds 20] [--out docs/images] [--only examples theory presets ...]
"""

import argparse
import importlib.util
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import wilcoxon

from benchmarks import ksbm_figures as draw
from benchmarks.ksbm_speed import exact_phases
from neurosig import Signals, analyze, lead_matrix, plot
from neurosig.analysis.regimes import regime_matrices
from neurosig.communities import agreement, block_score, kmeans, linkage, prune, sce
from neurosig.data.arrays import Array
from neurosig.models import ksbm
from neurosig.phase.regimes import Regimes, detect_regimes
from neurosig.signature.levels import signature_tensor

PRESETS = ("standard", "collapsed", "noisy", "large", "hierarchical")
MATRICES = {
    ("lead", "identity"): "Lead θ",
    ("lead", "sin"): "Lead sin θ",
    ("covariance", "identity"): "Cov. θ",
    ("covariance", "sin"): "Cov. sin θ",
}
NOISE_LEVELS = (0.1, 0.5, 1.0, 3.0, 5.0)
LINKAGES = ("single", "average", "complete", "ward")

# Figures by their number in the paper.
Figures = dict[int, Figure]


@cache
def runs_of(preset: str, n_seeds: int, noise: float = 0.0, first: int = 0) -> list[Any]:
    """Simulate successive seeds on the paper's grid."""
    return ksbm.simulate_ensemble(range(first, first + n_seeds), preset=preset, noise=noise, n_samples=500)


def matrices_of(run: Signals) -> dict[tuple[str, str, str], Array]:
    """Return the matrices by regime, and those of the last quarter where there is a steady state.

    A detected steady state opens with the last of the transient; the last quarter holds far less of it.
    """
    regimes, transforms = detect_regimes(run), ("identity", "sin")
    matrices = regime_matrices(run, regimes=regimes, transforms=transforms)
    if regimes.steady_time is not None:
        tail = Regimes(start=0.75 * regimes.stop, transition_time=None, steady_time=None, stop=regimes.stop)
        late = regime_matrices(run, regimes=tail, transforms=transforms)
        matrices |= {("last quarter", *matrix): late["full", *matrix] for matrix in MATRICES}
    return matrices


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def recovery(agreements: Sequence[float]) -> str:
    """Return the mean agreement, and the share of exact recoveries."""
    return f"{np.mean(agreements):.2f} ({np.mean(np.equal(agreements, 1)):.0%})"


def spread(values: Sequence[float | None], digits: str = ".2f") -> str:
    """Return the median and the largest of the values that exist."""
    present = [value for value in values if value is not None]
    if not present:
        return "none"
    missing = f", in {len(present)} runs" if len(present) < len(values) else ""
    return f"{np.median(present):{digits}} ({max(present):{digits}}){missing}"


def theory_errors(run: Signals) -> dict[str, float | None]:
    """Compare one run with the reduced models and the closed forms."""
    simulated, mean_field, gaussian = (
        ksbm.community_moments(run),
        ksbm.predict(run),
        ksbm.predict(run, "gaussian"),
    )
    gaps = np.exp(1j * (gaussian.mean[-1] - simulated.mean[-1]))
    errors: dict[str, float | None] = {
        "Mean field (rad)": np.abs(mean_field.mean - simulated.mean[-len(mean_field.times) :]).max(),
        "Gaussian, final offsets (rad)": np.abs(np.angle(gaps / gaps.sum())).max(),
        "Final variance ÷ Gaussian": simulated.variance[-1].mean() / gaussian.variance[-1].mean(),
        "Steady offsets (rad)": None,
        "Steady lead, relative": None,
    }
    if (steady := ksbm.steady_state(run)) is not None and detect_regimes(run).steady_time is not None:
        gaps = np.exp(1j * (run.values[-1] - steady.offsets))
        start, stop = run.times[[-len(run.times) // 4, -1]]
        lead = lead_matrix(run, windows=[(start, stop)], transform="sin")
        errors["Steady offsets (rad)"] = np.abs(np.angle(gaps / gaps.sum())).max()
        errors["Steady lead, relative"] = float(
            np.linalg.norm(steady.lead(stop - start) - lead) / np.linalg.norm(lead)
        )
    return errors


def theory(n_seeds: int) -> None:
    """Print detected regimes beside the transition time, and the errors of the integrator and the theory."""
    rows = []
    for preset in PRESETS:
        runs = runs_of(preset, n_seeds)
        found = [detect_regimes(run) for run in runs]
        weights = (ksbm.connection_matrix(preset=preset, seed=seed) for seed in range(n_seeds))
        errors = [
            np.abs(exact_phases(run, each) - run.values).max()
            for run, each in zip(runs, weights, strict=True)
        ]
        transitions, steady = [each.transition_time for each in found], [each.steady_time for each in found]
        expected = f"{ksbm.transition_time(preset=preset):.4f}"
        rows.append([preset, expected, spread(transitions), spread(steady), spread(errors, ".0e")])
    header = [
        "Preset",
        "Transition, theory (s)",
        "Detected (s)",
        "Steady from (s)",
        "Integration error (rad)",
    ]
    print_table("Regimes: median (largest)", header, rows)
    by_preset = {preset: [theory_errors(run) for run in runs_of(preset, n_seeds)] for preset in PRESETS}
    names = list(by_preset["standard"][0])
    rows = [
        [preset, *(spread([each[name] for each in found], ".2g") for name in names)]
        for preset, found in by_preset.items()
    ]
    print_table("Errors of the theory: median (largest)", ["Preset", *names], rows)


def examples(n_seeds: int) -> Figures:
    """Draw the figures that show single runs, all of seed 0."""
    runs = {preset: runs_of(preset, 1)[0] for preset in PRESETS}
    flat = {preset: runs[preset] for preset in PRESETS[:-1]}
    return {
        2: plot.phase_regimes(runs["standard"]),
        3: draw.sce_steps(runs["standard"]),
        5: draw.collapse_of_variance(),
        6: draw.theory(flat, "dominated-identical", "variance"),
        7: draw.theory(flat, "mean-field", "mean"),
        8: draw.theory(flat, "gaussian", "mean", "variance"),
        **{
            number: draw.dynamics(runs[name])
            for number, name in zip((4, 13, 14, 15, 19), PRESETS, strict=True)
        },
    }


def presets(n_seeds: int) -> Figures:
    """Draw the block clustering of the true communities, and what SCE recovers, by regime and matrix."""
    scores = pd.DataFrame(
        {
            "preset": preset,
            "seed": seed,
            "regime": key[0],
            "matrix": MATRICES[key[1:]],
            "clustering": block_score(matrix, run.units["true_community"]).clustering,
            "agreement": agreement(sce(matrix).labels, run.units["true_community"]),
        }
        for preset in PRESETS[:-1]
        for seed, run in enumerate(runs_of(preset, n_seeds))
        for key, matrix in matrices_of(run).items()
    )
    best = scores[scores["regime"] == "transient"].groupby(["preset", "seed"])["agreement"].max()
    rows = []
    for preset in PRESETS[:-1]:
        runs = runs_of(preset, n_seeds)
        chosen = [agreement(analyze(run, method="sce").labels, run.units["true_community"]) for run in runs]
        rows.append([preset, recovery(chosen), recovery(best[preset])])
    print_table("SCE", ["Preset", "By analyze", "Best transient matrix, chosen with the truth"], rows)
    return {
        9: draw.by_regime(scores, "preset", "clustering"),
        10: draw.by_regime(scores, "preset", "agreement"),
    }


def tensors(n_seeds: int) -> None:
    """Print what SCE recovers from signatures of sin θ in the standard preset's transient."""
    if importlib.util.find_spec("iisignature") is None:
        print("\niisignature is not installed, so higher levels are left out.")
        return
    rows = []
    for level in (2, 3):
        scores, agreements = [], []
        for run in runs_of("standard", n_seeds):
            if window := detect_regimes(run).windows.get("transient"):
                tensor = signature_tensor(run, level=level, window=window, transform="sin")
                scores.append(block_score(tensor, run.units["true_community"]).clustering)
                agreements.append(agreement(sce(tensor).labels, run.units["true_community"]))
        rows.append([level, len(scores), f"{np.median(scores):.3g}", recovery(agreements)])
    print_table("Signatures of sin θ in the standard transient", ["Level", "Runs", "Median g", "SCE"], rows)


def hierarchy(n_seeds: int) -> Figures:
    """Draw what SCE recovers of either level, with and without pruning to the coarse count."""
    scores = []
    for run in runs_of("hierarchical", n_seeds):
        fine, coarse = run.units["true_community"], run.units["true_coarse_community"]
        for key, matrix in matrices_of(run).items():
            labels = sce(matrix).labels
            pruned = prune(matrix, labels, n_communities=coarse.nunique()).labels
            levels = {"fine": (labels, fine), "coarse": (labels, coarse), "coarse, pruned": (pruned, coarse)}
            scores += [(level, key[0], MATRICES[key[1:]], agreement(*pair)) for level, pair in levels.items()]
    table = pd.DataFrame(scores, columns=["level", "regime", "matrix", "agreement"])
    return {20: draw.by_regime(table, "level", "agreement")}


def estimates(matrix: Array, count: int) -> dict[str, Array]:
    """Return labels by method. All but plain SCE are given the count."""
    found = sce(matrix).labels
    return {
        "SCE": found,
        "SCE, pruned": prune(matrix, found, n_communities=count).labels,
        "k-means": kmeans(matrix, n_communities=count).labels,
        **{f"{name} linkage": linkage(matrix, n_communities=count, method=name).labels for name in LINKAGES},
    }


def noise(n_seeds: int) -> Figures:
    """Draw each method on the lead of sin θ as phase diffusion grows, and test lead against covariance."""
    scores = pd.DataFrame(
        [
            (level, seed, *key, count, method, agreement(labels, run.units["true_community"]))
            for level in NOISE_LEVELS
            for seed, run in enumerate(runs_of("standard", n_seeds, level, first=5000))
            for key, matrix in regime_matrices(run, transforms=("identity", "sin")).items()
            for count in _counts_tried(*key)
            for method, labels in estimates(matrix, count).items()
        ],
        columns=["noise", "seed", "regime", "statistic", "transform", "count", "method", "agreement"],
    )
    whole_runs = scores.query("regime == 'full' and count == 3")
    rows = []
    for transform, name in (("sin", "sin θ"), ("identity", "θ")):
        for level, group in whole_runs[whole_runs["transform"] == transform].groupby("noise"):
            by_seed, by_method = (
                group.pivot_table("agreement", each, "statistic") for each in ("seed", "method")
            )
            gains = by_seed["lead"] - by_seed["covariance"]
            p_value = wilcoxon(gains).pvalue if gains.any() else 1
            means = (f"{by_seed[each].mean():.2f}" for each in ("lead", "covariance"))
            n_won = int(np.sum(by_method["lead"] > by_method["covariance"]))
            rows.append([name, f"{level:g}", *means, f"{p_value:.1g}", f"{n_won} of {len(by_method)}"])
    header = ["Path", "b", "Lead", "Covariance", "p", "Methods that prefer lead"]
    print_table("Whole runs: mean agreement over methods, and a signed-rank test over seeds", header, rows)
    return {21: draw.under_noise(scores.query("statistic == 'lead' and transform == 'sin'"))}


def _counts_tried(regime: str, statistic: str, transform: str) -> tuple[int, ...]:
    """The right count is 3, and the figure also shows a wrong one."""
    if (statistic, transform) == ("lead", "sin") and regime != "clusterization":
        return 3, 6
    return (3,) if regime == "full" else ()


def main() -> None:
    """Run the chosen experiments, print their tables and write their figures."""
    experiments = {each.__name__: each for each in (examples, theory, presets, tensors, hierarchy, noise)}
    parser = argparse.ArgumentParser(description="Rerun the paper's experiments.")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--out", type=Path, default=draw.IMAGES, help="the folder for the figures")
    parser.add_argument("--only", nargs="+", choices=experiments, default=list(experiments))
    arguments = parser.parse_args()
    for name in arguments.only:
        for number, figure in (experiments[name](arguments.seeds) or {}).items():
            draw.save(figure, arguments.out / f"ksbm-figure-{number:02}.png")


if __name__ == "__main__":
    main()
