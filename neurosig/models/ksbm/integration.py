"""The compiled loop. Imports JAX; use it inside `double_precision`."""

import copy
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import brainmass
import brainstate
import brainunit
import jax
import jax.numpy as jnp
import numpy as np

from neurosig.data import InputError
from neurosig.data.arrays import FloatArray
from neurosig.models.ksbm.clock import Clock
from neurosig.models.ksbm.design import Design
from neurosig.models.ksbm.graph import expected_edges
from neurosig.models.ksbm.network import BlockKuramotoNetwork, Connections, DelayedKuramotoNetwork, pack
from neurosig.models.ksbm.realisation import Realisation

# brainmass's rates are per millisecond.
_SECONDS_PER_MS = 1e-3


class _Member(NamedTuple):
    connections: Connections
    frequencies: Any
    start: Any
    jumps: Any
    noise_key: Any


class _Shared(NamedTuple):
    step: Any
    substeps: Any
    phase_lag: Any
    diffusion: Any
    kick_steps: Any
    lags: Any


def integrate(design: Design, clock: Clock, realisations: Sequence[Realisation]) -> FloatArray:
    """Return unwrapped phases, (realisation, time, unit), from one compiled call."""
    layout = partial(
        pack,
        expected_edges=expected_edges(design),
        most_edges=max(drawn.graph.remainder.nnz for drawn in realisations),
        as_list=design.delays.ndim > 0,
    )
    members = [
        _Member(layout(drawn.graph), drawn.frequencies, drawn.start, drawn.jumps, drawn.noise_key)
        for drawn in realisations
    ]
    lags = design.delays / clock.step
    if lags.ndim:
        lags = np.pad(lags, (0, len(members[0].connections.weights) - len(lags)))
    shared = _Shared(
        step=clock.step,
        substeps=clock.substeps,
        phase_lag=float(design.given.phase_lag),
        diffusion=design.diffusion or None,
        kick_steps=clock.steps_at(design.kick_times),
        lags=lags,
    )
    # A caller's process may have changed since the last call, so its code is not kept.
    compile_loop = _compile if design.noise_process is None else _compile.__wrapped__
    loop = compile_loop(clock.n_samples, clock.scheme, design.noise_process, clock.history(design.delays))
    return np.asarray(loop(jax.tree.map(lambda *arrays: np.stack(arrays), *members), shared))


@lru_cache(maxsize=16)
def _compile(n_samples: int, scheme: str, process: Any, history: int) -> Any:
    run = partial(_run, n_samples=n_samples, scheme=scheme, process=process, history=history)

    def run_all(members: _Member, shared: _Shared) -> Any:
        return brainstate.transform.for_loop(lambda member: run(member, shared), members)

    return brainstate.transform.jit(run_all)


def _run(member: _Member, shared: _Shared, *, n_samples: int, scheme: str, process: Any, history: int) -> Any:
    n_units = len(member.start)
    build: Any = partial(DelayedKuramotoNetwork, lags=shared.lags) if history else BlockKuramotoNetwork
    network = build(
        member.connections,
        scheme=scheme,
        omega=member.frequencies * _SECONDS_PER_MS,
        K=_SECONDS_PER_MS,
        alpha=shared.phase_lag,
    )
    noise = copy.deepcopy(process)
    if shared.diffusion is not None:
        # Noise enters the drive, which the step multiplies: b/√dt makes increments of variance b²·dt.
        noise = brainmass.GaussianNoise(n_units, sigma=shared.diffusion / jnp.sqrt(shared.step))

    def take_step(index: Any) -> Any:
        if len(shared.kick_steps):
            network.theta.value += (shared.kick_steps == index) @ member.jumps
        network.update(None if noise is None else _drive(noise, n_units) * _SECONDS_PER_MS)
        return index + 1

    def take_sample(due: Any) -> Any:
        first = jnp.maximum(due - shared.substeps, 0)
        brainstate.transform.while_loop(lambda index: index < due, take_step, first)
        return network.theta.value

    with brainstate.environ.context(dt=shared.step / _SECONDS_PER_MS * brainunit.ms):
        brainstate.random.set_key(jax.random.wrap_key_data(member.noise_key, impl="threefry2x32"))
        network.init_state()
        network.theta.value = member.start
        if history:
            network.remember(member.start - shared.step * jnp.arange(history)[:, None] * member.frequencies)
        if noise is not None:
            brainstate.nn.init_all_states(noise)
        return brainstate.transform.for_loop(take_sample, jnp.arange(n_samples) * shared.substeps)


def _drive(noise: Any, n_units: int) -> Any:
    """Return a process's next output, in rad/s."""
    output = noise()
    if not brainunit.get_unit(output).is_unitless:
        raise InputError(
            f"The noise process gives {brainunit.get_unit(output)}, not rad/s. Give its sigma no unit."
        )
    if output.shape not in ((1,), (n_units,)):
        raise InputError(
            f"The noise process has shape {output.shape}, but there are {n_units:,} oscillators. "
            f"Build it with size {n_units}, or with size 1 for noise that all share."
        )
    return brainunit.get_mantissa(output)
