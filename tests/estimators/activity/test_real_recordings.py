"""Recordings whose answer is known from outside."""

import numpy as np
import pytest

import neurosig as ns
from benchmarks.cases import recorded
from benchmarks.scores import members_of, order_score, ring_score

pytestmark = [
    pytest.mark.filterwarnings("ignore::neurosig.NeurosigWarning"),
    pytest.mark.usefixtures("real_data"),
]


def test_place_cells_are_ordered_along_the_track():
    case = recorded("ca1-track", "position")
    assert order_score(case.analyze(pairs=False).order, case.truth) >= 0.9


@pytest.mark.parametrize("part", [(0, 1), (0, 0.5), (0.5, 1)])
def test_head_direction_cells_make_one_ring(part):
    case = recorded("head-direction", "angle")
    result = case.analyze(windows=[np.interp(part, (0, 1), case.data.span)], pairs=False)
    assert members_of(result, "ring").shape[1] == 1
    assert ring_score(result.order, case.truth) >= 0.9


@pytest.mark.parametrize("name", ["larva-a", "larva-b"])
def test_a_motor_wave_runs_through_the_segments_in_order(name):
    case = recorded(name, "position")
    assert np.all(np.diff(case.truth[case.analyze().order]) > 0)


def test_another_method_also_numbers_its_communities_leader_first(real_data):
    recording = ns.load(real_data / "nwb" / "sub-anm372904_ses-20170619.nwb")
    flow = ns.analyze(recording, method="sce", align="start_time + cue_start_time", window=(-2.5, 1.5)).flow
    sure = flow[flow["q_value"] <= 0.05]
    assert len(sure)
    assert (sure["leader"] < sure["follower"]).all()
