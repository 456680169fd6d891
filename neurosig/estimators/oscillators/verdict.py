"""The verdict on communities of oscillators, with its reasons."""

import numpy as np

from neurosig.communities.partition import Partition
from neurosig.estimators.oscillators import constants
from neurosig.estimators.oscillators.block_model import BlockModel
from neurosig.estimators.oscillators.fit import Fit

_MORE_DATA = "A longer recording, or one with more perturbations, would help."


def judge(fit: Fit, partition: Partition, explained: float) -> tuple[str, tuple[str, ...]]:
    """Return "clear", "uncertain" or "none", and sentences that say why it is not clear."""
    blocks = fit.blocks
    if not blocks.count:
        return "none", (_about_no_pull(blocks),)
    reasons = []
    if fit.unforced_count != blocks.count:
        reasons.append(
            f"The count of {blocks.count} was imposed, and the data support {fit.unforced_count}. "
            "Leave out n_communities to see that answer."
        )
    elif fit.by_phase:
        reasons.append(
            "The steps of the phases do not show who pulls whom, so units are grouped by keeping in phase. A "
            "shared drive does that too, and communities at one phase are merged. Include the onset of the "
            "rhythm, or a perturbation."
        )
    elif blocks.count == 1 and 2 * blocks.sizes[0] > len(fit.labels):
        reasons.append(_about_one_community(blocks))
    if not fit.by_phase and not blocks.borders.stand.all() and not reasons:
        reasons.append(f"Two of the communities are barely apart, and may be one. {_MORE_DATA}")
    if partition.stability < constants.CLEAR_STABILITY:
        reasons.append(f"Two halves of the data, each analysed alone, give different answers. {_MORE_DATA}")
    assert partition.confidence is not None
    if (sure := partition.confidence[partition.labels >= 0].mean()) < constants.CLEAR_CONFIDENCE:
        reasons.append(
            f"About {1 - sure:.0%} of the assigned units may belong elsewhere. Keep those of high confidence."
        )
    if explained < constants.CLEAR_EXPLAINED:
        reasons.append(
            f"The communities account for only {explained:.0%} of the coupling that repeats. They may hold "
            "smaller ones, or be cuts through a ring or a gradient. Analyse one community's units alone."
        )
    return "uncertain" if reasons else "clear", tuple(reasons)


def _about_no_pull(blocks: BlockModel) -> str:
    n_units = len(blocks.labels)
    error = BlockModel(blocks.network, np.zeros_like(blocks.labels)).borders.errors[0, 0]
    missed = (n_units - 1) * error * np.sqrt(2 * constants.PULL_COST * n_units + constants.SURE**2)
    return (
        "No group of oscillators pulls its members measurably, or keeps in phase. A total pull on each of "
        f"less than about {missed:.2g} rad/s could have been missed. {_MORE_DATA}"
    )


def _about_one_community(blocks: BlockModel) -> str:
    units, labels = np.flatnonzero(blocks.labels == 0), blocks.labels.copy()
    labels[units[np.argsort(blocks.leftover_axes(units, 1)[:, 0])[: len(units) // 2]]] = 1
    error = BlockModel(blocks.network, labels).borders.contrast_errors[0, 1]
    contrast = error * np.sqrt(2 * (len(units) * np.log(2) + 2 * np.log(len(units))))
    between = blocks.coupling[0, 0] - contrast / 2
    if between <= 0:
        return (
            f"The oscillators are coupled, but the data could not have shown blocks among them. {_MORE_DATA}"
        )
    ratio = max(1 + contrast / between, constants.LEAST_CONTRAST)
    return (
        "The oscillators are coupled, with no blocks among them. Two equal blocks could have been missed if "
        f"coupled less than about {ratio:.1f} times as strongly within as between, and smaller ones sooner."
    )
