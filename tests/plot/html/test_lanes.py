from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import neurosig as ns
from neurosig.plot.html.lanes import envelope

KEPT = SimpleNamespace(
    edges=np.linspace(0, 100, 21),
    stretches=np.array([[40.0, 42.0]]),
    events=pd.DataFrame({"view_start": [40.5], "view_stop": [41.0]}),
)


@pytest.mark.parametrize("seed", range(3))
def test_a_lane_keeps_every_peak_and_adds_no_wiggle_or_line_across_a_gap(seed):
    times = np.delete(np.arange(10_000) / 100, slice(7000, 8000))
    noise = np.random.default_rng(seed).standard_normal(len(times))
    at, values = envelope(ns.Signals(np.c_[noise, -times], times), KEPT, np.arange(2))
    for start in (0, 15, 40, 95):
        raw, drawn = (
            noise[(times >= start) & (times < start + 5)],
            values[(at >= start) & (at < start + 5), 0],
        )
        assert (drawn.min(), drawn.max()) == (raw.min(), raw.max())
    np.testing.assert_array_equal(values[:, 1], -at)
    [gap] = np.flatnonzero(np.isnan(at))
    assert (at[gap - 1], at[gap + 1]) == (69.99, 80)
