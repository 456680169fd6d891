"""The methods of `analyze`. A new one is a file with an `estimate` function, and a line here."""

from collections.abc import Callable
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from neurosig.estimators.estimate import Estimate, Task


@dataclass(frozen=True)
class Method:
    """A method, whose module is imported only when it runs, so that `--help` can list it at once.

    Attributes:
        module: Its file in this folder.
        description: What it does, for the help and the manual.
        count: Whether `n_communities` is "optional", "needed" or "refused".
        spikes_only: Whether it refuses continuous signals.
    """

    module: str
    description: str
    count: str = "optional"
    spikes_only: bool = False

    @property
    def estimate(self) -> Callable[["Task"], "Estimate"]:
        """The function that runs it."""
        return resolve_name(f"{__package__}.{self.module}:estimate")


METHODS = {
    "consensus": Method("consensus", "finds the groups, their number and their time scales"),
    "sce": Method("sce", "the published structural community estimation"),
    "coherence": Method("coherence", "informational coherence of spikes", "refused", spikes_only=True),
    "kmeans": Method("kmeans", "k-means on the matrix's rows", "needed"),
    "ward": Method("ward", "Ward linkage on the matrix's rows", "needed"),
}


def described() -> str:
    """Return every method's name and description, as one sentence."""
    return "; ".join(f"{name}: {method.description}" for name, method in METHODS.items()) + "."
