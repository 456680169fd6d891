"""The options of an analysis that do not concern its windows."""

from dataclasses import dataclass

from neurosig.data import InputError, Recording, Signals
from neurosig.data.checks import one_of, positive, whole
from neurosig.estimators.registry import METHODS

SURROGATES = ("dither_spikes", "jitter_spikes", "dither_spike_train", "shuffle_isis")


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

    def __post_init__(self) -> None:
        one_of(self.method, METHODS, "method")
        whole(self.seed, "seed", 0)
        for name in ("bin_size", "tau"):
            if getattr(self, name) is not None:
                positive(getattr(self, name), name)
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
