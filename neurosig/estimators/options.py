"""The options of an analysis that do not concern its windows."""

from dataclasses import dataclass

from neurosig.data import InputError, Recording, Signals
from neurosig.data.arrays import as_floats
from neurosig.data.checks import one_of, positive, whole
from neurosig.data.limits import MAX_MATRIX_UNITS, require_bin_size, require_matrix_size, require_memory
from neurosig.estimators.registry import METHODS

SURROGATES = ("dither_spikes", "jitter_spikes", "dither_spike_train", "shuffle_isis")
MATRICES = ("lead", "covariance")
REGIMES = ("full", "clusterization", "transient", "steady")
ROW_METHODS = ("sce", "kmeans", "ward")
MAX_PATTERN_UNITS = 200_000

_BYTES_PER_PAIR, _BYTES_PER_UNIT, _BYTES_PER_SPIKE = 70, 20_000, 24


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
    pairs: bool | None = None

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
        if self.pairs not in (None, True, False):
            raise InputError(f"pairs must be True, False or None; got {self.pairs!r}.")
        if self.pairs is False and (needs := self._needing_pairs()):
            raise InputError(
                f"{needs} needs the (unit, unit) matrices, but pairs is off. Leave one of them out."
            )
        self._check_row_options()
        self._check_phase_options()

    @property
    def asks_for_phases(self) -> bool:
        """Whether amplitudes must be turned into phases, whatever they look like."""
        return bool(self.phases) or self.band is not None

    def with_pairs(self, n_units: int) -> bool:
        """Tell whether the (unit, unit) matrices are wanted."""
        return bool(
            self.pairs or self._needing_pairs() or (self.pairs is None and n_units <= MAX_MATRIX_UNITS)
        )

    def _needing_pairs(self) -> str:
        needs = {
            f"method={self.method!r}": self.method != "consensus",
            "residual": self.residual,
            "surrogates": self.surrogates,
        }
        return next((name for name, is_used in needs.items() if is_used), "")

    def _require_room(self, data: Recording | Signals) -> None:
        n_units, what = data.n_units, f"Analysing {data.n_units:,} units"
        if n_units > MAX_PATTERN_UNITS:
            raise InputError(
                f"There are {n_units:,} units, and an analysis is limited to {MAX_PATTERN_UNITS:,}. Select "
                "fewer with a unit filter. If this is an array, check that it is (time, unit)."
            )
        is_phase = isinstance(data, Signals) and (data.kind == "phase" or self.asks_for_phases)
        linear = _BYTES_PER_UNIT * n_units + _BYTES_PER_SPIKE * (
            data.n_spikes if isinstance(data, Recording) else 0
        )
        require_memory(linear, what, "Select fewer units, or a shorter time.")
        if is_phase or self.with_pairs(n_units):
            require_matrix_size(n_units)
            require_memory(
                linear + _BYTES_PER_PAIR * n_units**2, what, "Select fewer units, or set pairs=False."
            )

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
        self._require_room(data)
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
