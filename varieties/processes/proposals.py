"""The proposals of Metropolis–Hastings that can be drawn ahead: random-walk steps, and independent points."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from varieties.errors import ParameterError
from varieties.laws import Law
from varieties.processes.simulations import Simulation, is_law
from varieties.sampling.functions import law
from varieties.validation.reading import POSITIVE, read_array

OWNER = "metropolis"


class Proposals:
    """Moves for a block of steps.

    Attributes:
        relative: Whether a move is added to the state, or takes its place.
        dtype: That of the moves.
    """

    def __init__(self, simulation: Simulation, shape: tuple[int, ...], step: object, independent: object) -> None:
        self.simulation, self.shape, self.relative = simulation, shape, independent is None
        given, name = (1.0 if step is None else step, "step") if self.relative else (independent, "proposal")
        self.symmetric = self.relative and not is_law(given)
        self.law: Law = law("normal", sd=read_array(OWNER, name, given, POSITIVE)) if self.symmetric else law(given)
        own, labels = self.law, self.law.labels
        if not own.has("logpdf"):
            way_out = (
                "Give a proposal function" if labels is None else "Use numbers in increasing order as its outcomes"
            )
            raise ParameterError(f"{OWNER}: the Hastings ratio needs a logpdf, which {own!r} lacks. {way_out}.")
        whole = own.batch_shape + own.value_shape
        if whole != shape and (own.value_shape or own.batch_shape):
            raise ParameterError(f"{OWNER}: {name} has shape {whole}, but a state has shape {shape}.")
        self.size = own.batch_shape if own.value_shape else shape
        self.dtype = labels.dtype if labels is not None else np.dtype(np.int64 if own.discrete else np.float64)

    def block(self, terms: slice) -> tuple[NDArray[np.number], NDArray[np.float64]]:
        """Return each chain's moves, and the part of each log Hastings ratio that the move decides."""
        count = self.simulation.count
        rng = self.simulation.terms("proposals", self.simulation.all, terms)
        moves = rng.sample(self.law, size=self.size)
        if self.symmetric:
            ratios = np.zeros(len(moves))
        else:
            ratios = (self.log_density(-moves) if self.relative else 0) - self.log_density(moves)
        return moves.reshape(count, -1, *self.shape), ratios.reshape(count, -1)

    def log_density(self, moves: NDArray[np.number]) -> NDArray[np.float64]:
        """Return it for each move in a list."""
        return np.reshape(self.law.logpdf(moves), (len(moves), -1)).sum(axis=1)
