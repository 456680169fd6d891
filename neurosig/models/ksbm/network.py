"""brainmass's Kuramoto network with N sines a step, and a fourth-order scheme. Imports JAX."""

from typing import Any, NamedTuple

import brainmass
import brainstate
import brainunit
import jax
import jax.numpy as jnp
import numpy as np

from neurosig.models.ksbm.graph import Graph

# Above this share of all pairs, a matrix product is faster than a list of edges.
_DENSE_SHARE = 1 / 8
# With unsigned indices, this spares the loop all checks of them.
_VALID = {"mode": "promise_in_bounds"}
# Per stage: how far along the previous move it looks, and its weight in the step.
_RUNGE_KUTTA = np.array([0, 0.5, 0.5, 1]), np.array([1, 2, 2, 1]) / 6


class Connections(NamedTuple):
    """A `Graph` as arrays of fixed shape. Its remainder is either `dense` or the list of edges."""

    labels: Any
    blocks: Any
    dense: Any
    receivers: Any
    senders: Any
    weights: Any


def pack(graph: Graph, *, expected_edges: float, most_edges: int, as_list: bool = False) -> Connections:
    """Lay out a graph with room for `most_edges`, so that graphs of one design share compiled code."""
    labels, n_units = graph.labels.astype(np.uint32), len(graph.labels)
    if not as_list and expected_edges > _DENSE_SHARE * n_units**2:
        return Connections(labels, graph.blocks, graph.remainder.toarray(), None, None, None)
    edges = graph.remainder.tocoo()
    padding = (0, -(-most_edges // n_units) * n_units - edges.nnz)
    columns = (edges.row.astype(np.uint32), edges.col.astype(np.uint32), edges.data)
    return Connections(labels, graph.blocks, None, *(np.pad(column, padding) for column in columns))


class BlockKuramotoNetwork(brainmass.KuramotoNetwork):
    """`KuramotoNetwork(conn=W, normalize_by_n=False)` for a block graph W. Rates are per millisecond.

    With z = exp(iθ), Σ_j W_ij sin(θ_j − θ_i − α) = Im[(W z)_i · conj(z_i) · exp(−iα)], and a complete
    block adds to W z only through its community's sum of z.
    """

    def __init__(self, connections: Connections, *, scheme: str = "euler", **options: Any) -> None:
        super().__init__(len(connections.labels), normalize_by_n=False, **options)
        self.connections = connections
        self.scheme = scheme
        self._self_weights = jnp.diagonal(connections.blocks)[connections.labels, None]
        self._lag = jnp.cos(self.alpha.value()), jnp.sin(self.alpha.value())

    def _pairwise_coupling(self, theta: Any) -> Any:
        z = _phasors(theta)
        field = self._field(z)
        sines = field[:, 1] * z[:, 0] - field[:, 0] * z[:, 1]
        cosines = field[:, 0] * z[:, 0] + field[:, 1] * z[:, 1]
        return self.K.value() * (sines * self._lag[0] - cosines * self._lag[1])

    def _field(self, z: Any) -> Any:
        """Return W z."""
        labels, blocks, dense, receivers, senders, weights = self.connections
        sums = jnp.zeros((len(blocks), 2)).at[labels].add(z, **_VALID)
        field = (blocks[:, :, None] * sums).sum(axis=1).at[labels].get(**_VALID) - self._self_weights * z
        if dense is not None:
            return field + dense @ z
        return field.at[receivers].add(weights[:, None] * z.at[senders].get(**_VALID), **_VALID)

    def update(self, theta_inp: Any = None) -> Any:
        """Advance one step. The input and the noise are held constant through it."""
        if self.scheme == "euler":
            return super().update(theta_inp)
        drive = 0.0 if theta_inp is None else theta_inp
        if self.noise_theta is not None:
            drive = drive + self.noise_theta()

        start = self.theta.value

        def stage(carry: Any, coefficients: Any) -> Any:
            (move, end), (reach, weight) = carry, coefficients
            theta = start + reach * move
            rate = self.dtheta(theta, self._pairwise_coupling(theta) + drive)
            move = brainunit.maybe_decimal(rate * brainstate.environ.get_dt())
            return (move, end + weight * move), None

        # As a loop, the four stages compile and run faster than written out.
        (_, self.theta.value), _ = jax.lax.scan(stage, (jnp.zeros_like(start), start), _RUNGE_KUTTA)
        return self.theta.value


class DelayedKuramotoNetwork(BlockKuramotoNetwork):
    """The same, hearing each sender as it was some steps ago, which brainmass's class cannot.

    `lags` is one number of steps, or one per listed edge. Phases are interpolated between steps.
    """

    def __init__(self, connections: Connections, *, lags: Any, **options: Any) -> None:
        super().__init__(connections, **options)
        self.lags = lags

    def remember(self, past: Any) -> None:
        """Set the phases, (step, unit), of steps 0, −1, −2, …"""
        self.past = brainstate.HiddenState(past)
        self.newest = brainstate.ShortTermState(jnp.zeros((), dtype=int))

    def _field(self, z: Any) -> Any:
        past, whole = self.past.value, jnp.floor(self.lags).astype(int)
        senders = self.connections.senders if self.lags.ndim else slice(None)
        later, earlier = (past[(self.newest.value + whole + back) % len(past), senders] for back in (0, 1))
        heard = _phasors(later + (self.lags - whole) * (earlier - later))
        if not self.lags.ndim:
            return super()._field(heard)
        return jnp.zeros_like(z).at[self.connections.receivers].add(self.connections.weights[:, None] * heard)

    def update(self, theta_inp: Any = None) -> Any:
        """Advance one step."""
        self.past.value = self.past.value.at[self.newest.value].set(self.theta.value)
        theta = super().update(theta_inp)
        self.newest.value = (self.newest.value - 1) % len(self.past.value)
        return theta


def _phasors(theta: Any) -> Any:
    return jnp.stack([jnp.cos(theta), jnp.sin(theta)], axis=1)
