"""Where the heavy passes of `analyze` run: here, or on a workflow's cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from neurosig.estimators.estimate import Passes

# `spread_blocks` is a context around `analyze`, which reads this once and passes it on as an argument.
_CHOSEN: ContextVar[Passes] = ContextVar("neurosig_placement")


@contextmanager
def placed(passes: Passes) -> Iterator[None]:
    """Have the analyses within this context use these `passes`."""
    token = _CHOSEN.set(passes)
    try:
        yield
    finally:
        _CHOSEN.reset(token)


def chosen_passes() -> Passes:
    """Return what computes the products now."""
    return _CHOSEN.get(Passes())
