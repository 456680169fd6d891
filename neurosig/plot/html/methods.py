"""A paragraph for a paper's methods, filled with one run's settings."""

import math
from collections.abc import Iterator

from neurosig.analysis.findings import FALSE_DISCOVERY_RATE
from neurosig.analysis.result import Result
from neurosig.data.checks import listing
from neurosig.data.notes import counted, duration_text
from neurosig.plot.matrices import has_pairs

_SIGNATURES, _COHERENCE = "Nguyên et al., 2025", "Shalizi, Camperi and Klinkner"
_CSSR, _POTTS = "Shalizi and Klinkner, 2004", "Reichardt and Bornholdt, 2006"
# As in CITATION.cff, which is not installed with the package.
REFERENCES = {
    _SIGNATURES: "Nguyên, Lee and Stolz (2025). Communities in the Kuramoto Model: Dynamics and Detection "
    "via Path Signatures. arXiv:2503.17546.",
    _COHERENCE: "Shalizi, Camperi and Klinkner. Discovering Functional Communities in Dynamical Networks.",
    _CSSR: "Shalizi and Klinkner (2004). Blind construction of optimal nonlinear recursive predictors for "
    "discrete sequences. Uncertainty in Artificial Intelligence: Proceedings of the Twentieth Conference, "
    "504–511.",
    _POTTS: "Reichardt and Bornholdt (2006). Statistical mechanics of community detection. Physical Review E "
    "74, 016110.",
}
_CLUSTERINGS = {
    "sce": f"structural community estimation ({_SIGNATURES})",
    "kmeans": "k-means",
    "ward": "Ward's method",
}


def methods(result: Result) -> tuple[str, list[str]]:
    """Return the paragraph, and the references that it cites."""
    text = " ".join([*_data(result), *_grouping(result), *_leads(result), *_ties(result), *_outcome(result)])
    return text, [reference for citation, reference in REFERENCES.items() if citation in text]


def _is_of_phases(result: Result) -> bool:
    return result.metadata["kind"] == "phase" or "band" in result.extras


def _is_first_format(result: Result) -> bool:
    """The default method was another then, under the same name."""
    return any(reason.startswith("An earlier version") for reason in result.reasons)


def _data(result: Result) -> Iterator[str]:
    settings = result.settings
    what = {"spikes": "spike trains", "phase": "phases"}.get(result.metadata["kind"], "signals")
    simulated = "simulated " * bool(result.metadata.get("simulated"))
    yield (
        f"We analysed the {simulated}{what} of {counted(len(result.labels), 'unit')} "
        f"({duration_text(result.metadata['duration'])} in {counted(len(result.windows), 'window')}) with "
        f'neurosig {result.version} (method "{settings["method"]}", seed {settings.get("seed", 0)}).'
    )
    for name in ("units", "trials"):
        if (choice := settings.get(name)) is not None:
            yield f"{name.capitalize()} were selected by " + (
                f'"{choice}".' if isinstance(choice, str) else "a list."
            )
    if (align := settings.get("align")) is not None:
        window = settings.get("window")
        span = f" ran from {window[0]:g} to {window[1]:g} s around" if window else " were aligned to"
        yield f"Windows{span} {align if isinstance(align, str) else 'given event times'}."
    if settings.get("by"):
        yield f"Conditions were given by the trial column {settings['by']}."
    if settings.get("bin_size"):
        yield f"Spike times were resolved to {duration_text(settings['bin_size'])}."
    if band := result.extras.get("band"):
        yield f"Phases were taken in the band from {band[0]:.3g} to {band[1]:.3g} Hz."


def _grouping(result: Result) -> Iterator[str]:
    settings = result.settings
    if settings["method"] in _CLUSTERINGS:
        regime = f" in the {result.extras['regime']} regime" if "regime" in result.extras else ""
        yield (
            f"The rows of the {settings.get('matrix') or 'lead'} matrix{regime} were clustered by "
            f"{_CLUSTERINGS[settings['method']]}."
        )
        if settings.get("set_aside_largest"):
            yield "The largest cluster was left unassigned."
    elif settings["method"] == "coherence":
        yield (
            f"Each unit's predictive states were reconstructed by causal-state splitting ({_CSSR}), pairs "
            f"were compared by their informational coherence ({_COHERENCE}), and communities were found by "
            f"the Potts method ({_POTTS})."
        )
    elif _is_first_format(result):
        yield "Communities were found by that version's consensus of lead and covariance across time scales."
    elif _is_of_phases(result):
        yield (
            "Each unit's phase steps were regressed on its phase differences to all others. Communities were "
            "the blocks that described this fitted network most briefly."
        )
    else:
        yield from _patterns(result)
    if settings.get("n_communities"):
        yield f"The number of communities asked for was {settings['n_communities']}."


def _patterns(result: Result) -> Iterator[str]:
    if result.settings.get("align") is not None:
        yield "Units were grouped by their mean responses, which were then subtracted."
    tau = result.settings.get("tau")
    where = f"at a time scale of {duration_text(tau)}" if tau else "in frequency bands two octaves wide"
    yield (
        f"A factor model was fitted to the correlation between units {where}. Sparse factors were accepted "
        "as assemblies if they stood apart from a single cloud of loadings. Cycles of the lead matrix "
        f"({_SIGNATURES}) were grown into sequences by alignment to a template. Communities were derived "
        "from these patterns. Two halves of the data were analysed independently to judge whether the answer "
        "repeats."
    )


def _leads(result: Result) -> Iterator[str]:
    if result.correlograms.size and result.flow["lag_low"].notna().any():
        yield "The lag between two communities was read from their cross-correlogram, with a 95% interval."
    if has_pairs(result) and (surrogates := result.settings.get("surrogates")):
        yield f"Leads between units were tested against surrogates (Elephant's {surrogates})."
    if has_pairs(result) or len(result.flow):
        yield f"Leads were accepted at a false-discovery rate of {FALSE_DISCOVERY_RATE:.0%}."


def _ties(result: Result) -> Iterator[str]:
    if len(result.associations):
        variables = listing(result.associations["variable"].unique(), 20)
        yield (
            f"Each pattern's time course was compared with {variables} by rank correlation, against copies "
            "shifted in time, with Holm's correction."
        )
    if len(result.anatomy):
        features = listing(name.replace("_", " ") for name in result.anatomy["feature"].unique())
        yield f"The concentration of members by {features} was tested by permuting the units."


def _outcome(result: Result) -> Iterator[str]:
    found = counted(result.n_communities, "community", "communities")
    patterns = f"{counted(len(result.patterns), 'pattern')} and " if len(result.patterns) else ""
    yield f'This gave {patterns}{found}, with the verdict "{result.verdict}".'
    if result.n_communities and not math.isnan(result.stability):
        yield f"The communities of two halves agreed with an adjusted Rand index of {result.stability:.2f}."
