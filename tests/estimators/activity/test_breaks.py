"""Parting units that were aligned on one template."""

import numpy as np
import pytest

from neurosig.estimators.activity.breaks import find_break


def links_of(takes_part, rng):
    """Each column is a kind of event; a unit's links grow with its strength."""
    strengths = rng.uniform(5, 20, len(takes_part))
    noise = rng.normal(0, 0.03, (len(takes_part),) * 2)
    return (takes_part @ takes_part.T + noise + noise.T) * np.outer(strengths, strengths), strengths


@pytest.mark.parametrize("seed", range(5))
def test_two_sequences_are_parted_although_their_delays_interleave(seed):
    rng = np.random.default_rng(seed)
    own, delays = rng.permutation(np.arange(24) % 2), np.sort(rng.random(24))
    takes_part = (own[:, None] == np.arange(2)).astype(float)
    takes_part[:2] = np.sqrt(0.5)
    links, strengths = links_of(takes_part, rng)
    found = find_break(links, delays, strengths, pause=0.3)
    assert sorted(set(own[side[side >= 2]]) for side in found.sides) in ([{0}, {1}], [{1}, {0}])
    assert not found.has_pause


@pytest.mark.parametrize("seed", range(5))
def test_one_sequence_stays_whole_across_a_pause(seed):
    rng = np.random.default_rng(seed)
    links, strengths = links_of(np.ones((24, 1)), rng)
    assert find_break(links, np.sort(rng.random(24)) + (np.arange(24) >= 12), strengths, pause=0.3) is None
