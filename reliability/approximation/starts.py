"""Choose starting points, run the searches, and keep the nearest design point."""

from collections.abc import Hashable, Iterator
from contextlib import suppress

import numpy as np

from reliability._arrays import Floats, unit
from reliability.approximation.search import SearchError, search
from reliability.limit_states.base import BaseLimitState, Found, Mode

_RADII = (1.0, 2.0, 3.0, 4.5, 6.5, 9.0, 13.0)
_MODE_STARTS = 12


class ModeSolver:
    """Solves each failure mode once."""

    def __init__(self, state: BaseLimitState, precision: float = 1e-5) -> None:
        self._state, self._precision = state, precision
        self._solved: dict[Hashable, Found | None] = {}

    def seen(self, mode: Mode) -> bool:
        """Whether the mode has been tried."""
        return mode.key in self._solved

    def solve(self, mode: Mode) -> Found | None:
        """Return the mode's design point in its own variables; None if none was found."""
        if not self.seen(mode):
            self._solved[mode.key] = None
            start, level = mode.start, self._state.level
            side = 1 if mode.expand(0 * start, 1).response >= level else -1
            # Deep in failure every link is closed and has no gradient; then start nearer in.
            for scale in (1.0, 0.5, 0.2) if side > 0 else (0.0,):
                with suppress(SearchError):
                    self._solved[mode.key] = search(
                        mode.expand, scale * start, level, side, precision=self._precision
                    )
                    break
        return self._solved[mode.key]

    def descend(self, u: Floats) -> Found:
        """Go from a failed point to a design point of the whole limit state.

        Solve the governing mode. If the true response at its design point is lower still, another
        mode governs there and lies nearer; repeat with that one. Beta falls at every turn.
        """
        state = self._state
        mode = state.modes(u[None])[1][0]
        for _ in range(100):
            if (own := self.solve(mode)) is None:
                raise SearchError("the search within a failure mode did not converge")
            found = mode.lift(own)
            (response,), (mode,) = state.modes(found.u[None])
            if abs(response - state.level) <= 1e-4 * np.linalg.norm(found.piece.gradient):
                return Found(found.u, found.beta, found.piece._replace(value=response))
        raise SearchError("the search kept changing between failure modes")


def crossing(
    state: BaseLimitState, direction: Floats, side: int, *, halvings: int
) -> Floats | None:
    """Return a point on a ray from the origin that lies just across the surface, if any does."""
    near = 0.0

    def across(radius: float) -> bool:
        return bool(state.responses(radius * direction[None])[0] < state.level) == (side > 0)

    for far in _RADII:
        if across(far):
            for _ in range(halvings):
                middle = (near + far) / 2
                near, far = (near, middle) if across(middle) else (middle, far)
            return far * direction
        near = far
    return None


def search_whole(state: BaseLimitState, start: Floats, side: int, steps: int) -> Found:
    """Search on the limit state itself, and not on one of its modes."""
    return search(
        state.expander(),
        start,
        state.level,
        side,
        precision=state.precision,
        steps=steps,
        kinked=state.kinked,
    )


def origin_side(state: BaseLimitState) -> int:
    """Return +1 if the origin is safe and -1 if it has failed."""
    return 1 if state.responses(np.zeros((1, state.dimension)))[0] >= state.level else -1


def _directions(state: BaseLimitState) -> Iterator[Floats]:
    """Yield rays that may lead to failure, the most promising first; the same in every run."""
    rng, demand = np.random.default_rng(0), state.common_demand()
    tries = _MODE_STARTS if state.has_modes else 0 if state.expensive else 6
    if demand is None:
        yield from unit(rng.standard_normal((tries, state.dimension)))
        return
    # Nothing is damaged at the origin, so the gradient there says nothing: follow the demand.
    common, weakness = state.linear_scores(np.array([demand, -1.0 * (demand < 0)]))[0]
    common = unit(common)
    yield common
    for noise in rng.standard_normal((tries, state.dimension)):
        yield common + 0.3 * (noise - (noise @ common) * common)
    for share in (0.3, 1.0):  # weak bridges can do what shaking alone cannot
        yield common + share * weakness


def _starts(state: BaseLimitState, side: int) -> Iterator[Floats]:
    if state.common_demand() is None or side < 0:
        yield np.zeros(state.dimension)
    for direction in _directions(state):
        if (point := crossing(state, side * direction, side, halvings=3)) is not None:
            yield point


def find_design_point(state: BaseLimitState, start: Floats | None = None) -> Found:
    """Return the nearest design point found, or raise SearchError."""
    if reason := state.why_not_smooth():
        raise SearchError(reason)
    side, solver = origin_side(state), ModeSolver(state)
    by_modes = state.has_modes and side > 0
    found: list[Found] = []
    error = SearchError("no start across the failure surface was found")
    for point in _starts(state, side) if start is None else [start]:
        try:
            if by_modes:
                found.append(solver.descend(point))
                continue
            return search_whole(state, point, side, 60 if state.expensive else 200)
        except SearchError as failure:
            error = failure
    if not found:
        raise error
    return min(found, key=lambda candidate: candidate.beta)
