"""The options of an analysis that do not concern its windows."""

from dataclasses import dataclass

from neurosig.data import InputError, Recording, Signals
from neurosig.data.arrays import as_floats
from neurosig.data.checks import one_of, positive, whole
from neurosig.data.limits import require_bin_size
from neurosig.estimators.registry import METHODS

SURROGATES = ("dither_spikes", "jitter_spikes", "dither_spike_train", "shuffle_isis")
MATRICES = ("lead", "covariance")
REGIMES = ("full", "clusterization", "transient", "steady")
ROW_METHODS = ("sce", "kmeans", "ward")


@dataclass(frozen=True, kw_only=True)
class Options:
    """Checked options, as `analyze` documents them."""

    method: str
    bin_size: float | None
    tau: float | None
    n_communities: int | None
    surrogates: str | None
    residual: bool
    per_condition: bool
    seed: int
    matrix: str | None = None
    regime: str | None = None
    set_aside_largest: bool = False
    phases: bool | None = None
    band: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        one_of(self.method, METHODS, "method")
        whole(self.seed, "seed", 0)
        for name in ("bin_size", "tau"):
            if getattr(self, name) is not None:
                positive(getattr(self, name), name)
        if self.bin_size is not None:
            require_bin_size(self.bin_size)
        if self.surrogates is not None:
            one_of(self.surrogates, SURROGATES, "surrogates")
        if self.n_communities is not None:
            whole(self.n_communities, "n_communities")
            if METHODS[self.method].count == "refused":
                raise InputError(
                    f"method={self.method!r} finds its own number of communities. Leave out n_communities."
                )
        elif METHODS[self.method].count == "needed":
            raise InputError(
                f"method={self.method!r} needs n_communities. Give it, or use method='consensus'."
            )
        self._check_row_options()
        self._check_phase_options()

    @property
    def asks_for_phases(self) -> bool:
        """Whether amplitudes must be turned into phases, whatever they look like."""
        return bool(self.phases) or self.band is not None

    def _check_row_options(self) -> None:
        for name, allowed in (("matrix", MATRICES), ("regime", REGIMES)):
            if getattr(self, name) is not None:
                one_of(getattr(self, name), allowed, name)
        for name in ("matrix", "regime", "set_aside_largest"):
            if getattr(self, name) and self.method not in ROW_METHODS:
                raise InputError(
                    f"{name} applies to the methods sce, kmeans and ward, and the method is "
                    f"{self.method!r}. Leave it out, or choose one of those."
                )

    def _check_phase_options(self) -> None:
        if self.phases not in (None, True, False):
            raise InputError(f"phases must be True, False or None; got {self.phases!r}. For Hz, use band.")
        if self.band is None:
            return
        edges = as_floats(self.band, "band")
        if edges.shape != (2,) or not 0 < edges[0] < edges[1]:
            raise InputError(
                f"band must be two rising frequencies in Hz, such as (8, 12); got {self.band!r}."
            )
        if self.phases is False:
            raise InputError("band chooses where to take phases, but phases is off. Leave one of them out.")

    def require_fit(self, data: Recording | Signals) -> None:
        """Refuse options that make no sense for these data."""
        if (self.n_communities or 0) > data.n_units:
            raise InputError(
                f"n_communities is {self.n_communities}, but there are {data.n_units} units. Ask for fewer."
            )
        spikes_only = {
            "bin_size": self.bin_size is not None,
            "surrogates": self.surrogates is not None,
            f"method={self.method!r}": METHODS[self.method].spikes_only,
        }
        for name, is_used in spikes_only.items():
            if is_used and isinstance(data, Signals):
                raise InputError(f"{name} applies to spikes, and these are continuous signals. Leave it out.")
        kind = data.kind if isinstance(data, Signals) else "spikes"
        if kind == "spikes" and self.asks_for_phases:
            raise InputError(
                "phases and band apply to continuous signals, and these are spikes. Leave them out, or "
                "analyse what neurosig.phase.extract_phases makes of regular spike trains."
            )
        if kind == "phase" and (self.band is not None or self.phases is False):
            raise InputError("These signals are phases already. Leave out band and phases.")
        if self.regime is not None and kind != "phase" and not self.asks_for_phases:
            raise InputError(
                "regime applies to phases. Leave it out, or for rhythmic signals ask for phases."
            )
