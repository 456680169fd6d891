from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import neurosig as ns
from neurosig.analysis.pattern_tables import pattern_table
from neurosig.estimators.pattern import Pattern
from neurosig.rates.peristimulus import PSTH


def build_result(sizes=(4, 3, 3), n_unassigned=2, *, conditions=("hit", "miss"), kind="spikes", **changes):
    """A result with known contents: community k steps from 5 Hz to 10·(k + 1) Hz at time 0.1·k."""
    rng, count = np.random.default_rng(0), len(sizes)
    labels = rng.permutation(np.repeat([*range(count), -1], [*sizes, n_unassigned]))
    n_units = len(labels)
    order = np.argsort(np.where(labels < 0, count, labels), kind="stable")
    together = (labels[:, None] == labels) & (labels >= 0)
    spread = rng.lognormal(0, 1, n_units)
    noise = np.triu(rng.standard_normal((n_units, n_units)), 1)
    lead_z = 6.0 * np.sign(labels - labels[:, None]) * np.outer(labels >= 0, labels >= 0) + noise - noise.T
    edges = np.linspace(-0.5, 1.0, 151)
    is_on = (edges[:-1, None] >= 0.1 * labels - 1e-9) & (labels >= 0)
    steps = np.where(is_on, 10.0 * (labels + 1), 5.0)
    times = np.arange(300) / 100
    if kind == "spikes":
        trains = [np.sort(rng.uniform(0, 3, 15)) for _ in labels]
        excerpt = ns.Recording.from_spike_times(trains, segments=[[0, 3]])
    else:
        excerpt = ns.Signals(5 * times[:, None] - labels, times, kind=kind)
    pairs = np.array(list(combinations(range(count), 2)), dtype=int).reshape(-1, 2)
    gaps = pairs[:, 1] - pairs[:, 0]
    result = ns.Result(
        labels=labels,
        order=order,
        lead=lead_z * np.outer(spread, spread) / 100,
        covariance=(0.4 * together + np.diag(1 - 0.4 * (labels >= 0))) * np.outer(spread, spread),
        stability=0.9 if count else np.nan,
        units=pd.DataFrame(
            {
                "unit_id": np.arange(n_units) + 100,
                "area": np.where(labels % 2, "ALM", "S1"),
                "community": labels,
                "confidence": rng.uniform(0.5, 1, n_units) * (labels >= 0),
                "lead_rank": np.argsort(order),
                "rate": spread,
            }
        ),
        communities=pd.DataFrame(
            {"community": np.arange(count), "size": np.array(sizes, int), "stability": 0.9, "separation": 7.0}
        ),
        flow=pd.DataFrame(
            {
                "leader": pairs[:, 0],
                "follower": pairs[:, 1],
                "lag": 0.015 * gaps,
                "p_value": 1e-4,
                "q_value": np.where(gaps <= 3, 1e-3, 0.5),
                "correlation": 0.5 / gaps * np.where(gaps == 2, -1, 1),
            }
        ),
        lead_z=lead_z,
        lead_q_values=np.where(np.abs(lead_z) > 4, 0.01, 1.0),
        levels=(np.where(labels < 0, -1, labels // 2),) if count > 2 else (),
        time_scales=pd.DataFrame({"tau": [0.005, 0.02, 0.08], "weight": [0.2, 0.5, 0.3]}),
        tau=0.02,
        windows=np.array([[0.0, 3.0]]),
        psth=PSTH(
            values=np.array([steps * (1 + k) for k in range(len(conditions))]),
            edges=edges,
            conditions=tuple(conditions),
            n_events=10 + np.arange(len(conditions)),
            markers={"go_cue_time": 0.8},
        )
        if conditions
        else None,
        activity=ns.Signals(
            np.sin(5 * times[:, None] - np.arange(count)),
            times,
            kind="phase" if kind == "phase" else "amplitude",
            intervals={"windows": {"start_time": [0.0, 2.0], "stop_time": [2.0, 3.0]}},
        )
        if count
        else None,
        excerpt=excerpt,
        settings={"method": "consensus", "tau": None, "seed": 0},
        notes=(),
        metadata={"kind": kind, "duration": 3.0},
        version=ns.__version__,
    )
    return replace(result, **changes)


@pytest.fixture(scope="session")
def make_result():
    return build_result


def with_patterns(result, kinds, *, size=4):
    """Pattern k holds `size` units from position k·size on. Delays fall with the position."""
    n_units, patterns = len(result.labels), []
    for number, kind in enumerate(kinds):
        members = (np.arange(n_units) - number * size) % n_units < size
        delays = np.full(n_units, np.nan)
        if kind in ("sequence", "ring", "rhythm"):
            delays[members] = np.arange(size)[::-1] * (0.01 if kind == "sequence" else 2 * np.pi / size)
        patterns.append(
            Pattern(
                kind=kind,
                members=members,
                z_scores=members / np.sqrt(size),
                p_value=1e-5,
                bin_size=0.01,
                time_scale=0.02,
                delays=delays,
                direction="forward",
                stability=0.9,
            )
        )
    lags = np.linspace(-0.1, 0.1, 41)
    peaks = [
        np.exp(-(((lags - lead.lag) / 0.02) ** 2)) * lead.correlation for lead in result.flow.itertuples()
    ]
    sources = np.where(np.arange(result.n_communities) < len(kinds), np.arange(result.n_communities), -1)
    return replace(
        result,
        patterns=pattern_table(patterns),
        membership=np.column_stack([pattern.members for pattern in patterns]),
        weights=np.column_stack([pattern.z_scores for pattern in patterns]),
        delays=np.column_stack([pattern.delays for pattern in patterns]),
        communities=result.communities.assign(pattern=sources),
        flow=result.flow.assign(lag_low=result.flow["lag"] - 0.002, lag_high=result.flow["lag"] + 0.003),
        correlograms=np.array([[lags, peak] for peak in peaks]).reshape(len(peaks), 2, len(lags)),
        verdict="clear",
    )


@pytest.fixture(scope="session")
def add_patterns():
    return with_patterns
