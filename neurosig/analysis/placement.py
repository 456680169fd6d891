"""Where the heavy passes of `analyze` run: here, or on a workflow's cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from neurosig.estimators.activity.leads.pairs import block_products
from neurosig.estimators.estimate import ProductSource

# `spread_blocks` is a context around `analyze`, which reads this once and passes it on as an argument.
_CHOSEN: ContextVar[ProductSource] = ContextVar("neurosig_placement", default=block_products)


@contextmanager
def placed(source: ProductSource) -> Iterator[None]:
    """Have the analyses within this context take their products from `source`."""
    token = _CHOSEN.set(source)
    try:
        yield
    finally:
        _CHOSEN.reset(token)


def chosen_source() -> ProductSource:
    """Return what computes the products now."""
    return _CHOSEN.get()
