"""Markov chain Monte Carlo: Metropolis–Hastings and the Gibbs sampler, on all chains at once."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from varieties.engine.kernels import kernel
from varieties.errors import ParameterError
from varieties.montecarlo.calls import read_returned, require_finite
from varieties.processes.chains import Chains
from varieties.processes.proposals import OWNER, Proposals
from varieties.processes.simulations import TILE, Simulation, is_law
from varieties.sampling.functions import LawLike, law
from varieties.validation.intervals import first_false, show
from varieties.validation.reading import Numbers, as_numbers, read_array, read_count, require_function

if TYPE_CHECKING:
    from varieties.plans.chunks import Rng


def metropolis(
    log_density: Callable[..., object],
    initial: Numbers | LawLike = None,
    *,
    draws: float,
    step: Numbers | LawLike = None,
    proposal: Any = None,
    initials: Numbers | None = None,
    burn_in: float = 1000,
    thin: int = 1,
    runs: int | None = None,
    rng: Rng = None,
) -> Chains:
    """Draw from a density that is known only up to a constant, by the Metropolis–Hastings algorithm.

    Each chain proposes a move, and accepts it or stays where it is (Metropolis et al. 1953; Hastings 1970). By default
    a move is a normal step from the current state.

    Args:
        log_density: A function that takes an array with a state for each chain, and returns their log densities, which
            are -inf outside the support. If it is a `vr.kernel`, it takes a single state, and the whole loop is
            compiled.
        initial: The state in which every chain starts, or a law from which each draws its own.
        draws: The number of states to record in each chain.
        step: The standard deviation of the normal steps, which is 1 by default. It may be an array with one for each
            coordinate, or the law of a step, which needn't be symmetric.
        proposal: In place of `step`, a law from which proposals are drawn regardless of the state. It may also be a
            function `proposal(rng, x)` of a `Batch` and the states. That returns the proposals y if they are symmetric,
            and otherwise `(y, log q(x | y) - log q(y | x))`.
        initials: Instead of `initial`, a state for each chain.
        burn_in: The number of steps to take and discard before recording.
        thin: Record only every `thin`th state.
        runs: The number of chains. The default is 4, or as many as `initials` has.
        rng: A seed, a `Stream`, or a `Source`.

    Returns:
        [`Chains`][varieties.processes.Chains], which holds the draws and their diagnostics.

    Examples:
        >>> from varieties import processes
        >>> chains = processes.metropolis(lambda x: -x * x / 2, 0, draws=2000, rng=42)
        >>> chains.draws.shape
        (4, 2000)
        >>> chains.estimate(np.square)
        0.957 ± 0.068 (95% interval, size 8,000)
    """
    require_function(OWNER, "log_density", log_density)
    if step is not None and proposal is not None:
        raise ParameterError(f"{OWNER}: give either step or proposal.")
    simulation, x = _first_states(OWNER, initial, initials, runs, rng)
    ahead = None if callable(proposal) else Proposals(simulation, x.shape[1:], step, proposal)
    x = x if ahead is None else x.astype(np.result_type(x, ahead.dtype))
    record, target = _Record(simulation, x, draws, burn_in, thin), _Target(log_density)
    if x.ndim > 1 and len(x) in x.shape[1:]:  # here a function that takes the wrong axis for the chain's would pass
        target(np.concatenate([x] * 2))
    level = target(x)
    if ahead is not None and not ahead.relative:
        level -= ahead.log_density(x)  # an independence sampler compares the weights p / q
    if not (possible := np.isfinite(level)).all():
        state = show(x[first_false(possible)[0]])
        raise ParameterError(f"{OWNER}: the target, or the proposal, has no density at {state}. Start elsewhere.")
    for terms in record.blocks():
        # A move is accepted if the log of its ratio is above log U.
        bars = -simulation.terms("acceptance", simulation.all, terms).exponential().reshape(len(x), -1)
        if ahead is None:
            visited, accepted = _steps_by_function(simulation, target, proposal, terms, bars, x, level)
        else:
            visited, accepted = _steps_ahead(target, ahead, terms, bars, x, level)
        record.add(terms, visited, accepted)
        x = visited[:, -1].copy()
    return record.finish()


def gibbs(
    conditionals: Sequence[Callable[..., object]],
    initial: Numbers | LawLike = None,
    *,
    draws: float,
    initials: Numbers | None = None,
    burn_in: float = 1000,
    thin: int = 1,
    runs: int | None = None,
    rng: Rng = None,
) -> Chains:
    """Draw random vectors by the Gibbs sampler, which redraws each coordinate in turn given the others.

    One pass over all the coordinates is a sweep (Geman and Geman 1984).

    Args:
        conditionals: A list with a function `f(rng, x)` for each coordinate. It takes a `Batch` and the states, which
            have a row for each chain, and returns each chain's new value. A function that returns k columns redraws the
            next k coordinates together.
        initial: The vector at which every chain starts, or a law from which each draws its own.
        draws: The number of sweeps to record in each chain.
        initials: Instead of `initial`, a vector for each chain.
        burn_in: The number of sweeps to make and discard before recording.
        thin: Record only every `thin`th sweep.
        runs: The number of chains. The default is 4, or as many as `initials` has.
        rng: A seed, a `Stream`, or a `Source`.

    Returns:
        [`Chains`][varieties.processes.Chains], which holds the draws and their diagnostics.

    Examples:
        These conditionals belong to two normals with the correlation 0.6.

        >>> from varieties import processes
        >>> def given(other):
        ...     return lambda rng, x: 0.6 * x[:, other] + 0.8 * rng.normal()
        >>> chains = processes.gibbs(
        ...     [given(1), given(0)], [0, 0], draws=200, burn_in=10, rng=42
        ... )
        >>> chains.estimate(lambda x: x[..., 0] * x[..., 1])
        0.64 ± 0.10 (95% interval, size 800)
    """
    if not isinstance(conditionals, Sequence) or not all(map(callable, conditionals)):
        raise ParameterError(f"gibbs: conditionals must be a list of functions, got {conditionals!r:.80}.")
    simulation, x = _first_states("gibbs", initial, initials, runs, rng)
    if x.ndim != 2:
        raise ParameterError(f"gibbs: a state must be a vector, got one of shape {x.shape[1:]}.")
    x = x.astype(np.float64)
    record = _Record(simulation, x, draws, burn_in, thin)
    for terms in record.blocks():
        visited = np.empty((len(x), terms.stop - terms.start, x.shape[1]))
        for k in range(visited.shape[1]):
            _sweep(simulation, conditionals, terms.start + k, x)
            visited[:, k] = x
        record.add(terms, visited, np.ones(visited.shape[:2], bool))
    return record.finish()


def _sweep(
    simulation: Simulation, conditionals: Sequence[Callable[..., object]], sweep: int, x: NDArray[np.float64]
) -> None:
    done = 0
    for k, conditional in enumerate(conditionals):
        name = f"conditional {k}"
        new = as_numbers(
            "gibbs", f"the result of {name}", conditional(simulation.batch.child(f"{name} {sweep}"), x.copy())
        )
        new = read_returned("gibbs", name, new, (len(x), *new.shape[1:2])).reshape(len(x), -1)
        require_finite("gibbs", name, new)
        done += new.shape[1]
        if done <= x.shape[1]:
            x[:, done - new.shape[1] : done] = new
    if done != x.shape[1]:
        raise ParameterError(f"gibbs: the conditionals give {done} coordinate(s), but a state has {x.shape[1]}.")


def _first_states(
    owner: str, initial: Numbers | LawLike, initials: Numbers | None, runs: int | None, rng: Rng
) -> tuple[Simulation, NDArray[np.number]]:
    """Return the chains, and an array with the first state of each."""
    if (initial is None) == (initials is None):
        raise ParameterError(f"{owner}: give either initial, a state or a law, or initials, a state for each chain.")
    if initials is not None:
        x = read_array(owner, "initials", initials)
        if not x.ndim or (runs is not None and runs != len(x)):
            raise ParameterError(f"{owner}: initials needs a state for each chain, got {show(x)} with runs={runs}.")
        simulation = Simulation(owner, len(x), rng)
    else:
        simulation = Simulation(owner, 4 if runs is None else runs, rng)
        if is_law(initial):
            x = read_array(
                owner, "initial", simulation.batch.child("initial").sample(own := law(initial), size=own.batch_shape)
            )
        else:
            x = np.repeat(read_array(owner, "initial", initial)[None], simulation.count, axis=0)
    if not x.size:
        raise ParameterError(f"{owner}: a state needs at least one coordinate.")
    return simulation, x.astype(np.float64 if x.dtype.kind == "f" else np.int64, order="C")


class _Record:
    """Keeps the states that burn-in and thinning leave."""

    def __init__(self, simulation: Simulation, x: NDArray[np.number], draws: float, burn_in: float, thin: int) -> None:
        owner, self.block = simulation.owner, max(TILE // x.size, 1)
        self.burn_in, self.thin = read_count(owner, "burn_in", burn_in), read_count(owner, "thin", thin, 1)
        self.draws = simulation.allocate(read_count(owner, "draws", draws, 1), *x.shape[1:], dtype=x.dtype)
        self.steps = self.burn_in + self.thin * self.draws.shape[1]
        self.accepted = np.zeros(len(x))

    def blocks(self) -> Iterator[slice]:
        return (slice(first, min(first + self.block, self.steps)) for first in range(0, self.steps, self.block))

    def add(self, terms: slice, visited: NDArray[np.number], accepted: NDArray[np.bool_]) -> None:
        taken = np.arange(terms.start, terms.stop) + 1 - self.burn_in
        kept = (taken > 0) & (taken % self.thin == 0)
        self.draws = self.draws.astype(visited.dtype, copy=False)  # a start of 0 says nothing of the proposals' type
        self.draws[:, taken[kept] // self.thin - 1] = visited[:, kept]
        self.accepted += accepted[:, taken > 0].sum(axis=1)

    def finish(self) -> Chains:
        return Chains(self.draws, self.accepted / (self.steps - self.burn_in))


class _Target:
    """A user's log density, checked at each call."""

    def __init__(self, function: Callable[..., object]) -> None:
        self.function, self.is_kernel = function, hasattr(function, "kernel_body")

    def __call__(self, x: NDArray[np.number]) -> NDArray[np.float64]:
        own = x.copy()
        with np.errstate(all="ignore"):
            result = [self.function(each) for each in own] if self.is_kernel else self.function(own)
        levels = read_returned(OWNER, "log_density", result, (len(x),)).astype(np.float64)
        if not levels.max() < math.inf:
            index, _ = first_false(levels < math.inf)
            raise ParameterError(
                f"{OWNER}: log_density returned {show(levels[index])} at {show(x[index])}. "
                "It must return a number, or -inf outside the support."
            )
        return levels


def _steps_ahead(
    target: _Target,
    proposals: Proposals,
    terms: slice,
    bars: NDArray[np.float64],
    x: NDArray[np.number],
    level: NDArray[np.float64],
) -> tuple[NDArray[np.number], NDArray[np.bool_]]:
    """Take a block of steps whose moves don't depend on the state. `level` is updated in place."""
    moves, ratios = proposals.block(terms)
    moves, relative = moves.astype(x.dtype, copy=False), proposals.relative
    # A step's ratio belongs to that step, but an independent proposal's stays with its point.
    bars, weights = (bars - ratios, np.zeros(bars.shape)) if relative else (bars, ratios)
    visited, accepted = np.empty_like(moves), np.zeros(bars.shape, bool)
    if target.is_kernel:
        chain, k = _compiled_steps(target.function)(relative, moves, weights, bars, x, level, visited, accepted)
        if chain >= 0:
            target(visited[chain, k][None])  # raises the error that names the state
        return visited, accepted
    for k in range(bars.shape[1]):
        y = x + moves[:, k] if relative else moves[:, k]
        x = visited[:, k] = _decide(x, y, level, target(y) + weights[:, k], bars[:, k], accepted[:, k])
    return visited, accepted


def _steps_by_function(
    simulation: Simulation,
    target: _Target,
    proposal: Callable[..., object],
    terms: slice,
    bars: NDArray[np.float64],
    x: NDArray[np.number],
    level: NDArray[np.float64],
) -> tuple[NDArray[np.number], NDArray[np.bool_]]:
    visited, accepted = [], np.zeros(bars.shape, bool)
    for k in range(bars.shape[1]):
        result = proposal(simulation.batch.child(f"proposal {terms.start + k}"), x.copy())
        y, ratio = result if isinstance(result, tuple) and len(result) == 2 else (result, np.zeros(len(x)))
        y = read_returned(OWNER, "proposal", y, x.shape)
        ratio = read_returned(OWNER, "proposal, as its log ratio,", ratio, (len(x),))
        require_finite(OWNER, "proposal", y)
        require_finite(OWNER, "proposal, as its log ratio,", np.maximum(ratio, 0))  # -inf is a move with no way back
        x = _decide(x, y, level, target(y), bars[:, k] - ratio, accepted[:, k])
        visited.append(x)
    return np.stack(visited, axis=1), accepted


def _decide(
    x: NDArray[np.number],
    y: NDArray[np.number],
    level: NDArray[np.float64],
    proposed: NDArray[np.float64],
    bar: NDArray[np.float64],
    accepted: NDArray[np.bool_],
) -> NDArray[np.number]:
    """Return the next states. A chain that rejects its proposal has the same state again."""
    np.greater(proposed - level, bar, out=accepted)
    np.copyto(level, proposed, where=accepted)
    return np.where(accepted, y.T, x.T).T


@functools.lru_cache(maxsize=32)
def _compiled_steps(log_density: Callable[..., float]) -> Callable[..., tuple[int, int]]:
    """Return a kernel for the same steps. It gives the chain and step at which a log density was no number, or -1."""

    @kernel
    def metropolis_steps(
        relative: bool,
        moves: NDArray[np.number],
        weights: NDArray[np.float64],
        bars: NDArray[np.float64],
        x: NDArray[np.number],
        level: NDArray[np.float64],
        visited: NDArray[np.number],
        accepted: NDArray[np.bool_],
    ) -> tuple[int, int]:
        for chain in range(moves.shape[0]):
            for k in range(moves.shape[1]):
                visited[chain, k] = x[chain] + moves[chain, k] if relative else moves[chain, k]
                proposed = log_density(visited[chain, k])
                if not proposed < math.inf:
                    return chain, k
                proposed = proposed + weights[chain, k]
                if proposed - level[chain] > bars[chain, k]:
                    x[chain], level[chain], accepted[chain, k] = visited[chain, k], proposed, True
                else:
                    visited[chain, k] = x[chain]
        return -1, -1

    return metropolis_steps
