"""Find the trips whose traffic gives times at which just those trips are wanted."""

import numpy as np

from network._arrays import Floats

_MEMORY = 4  # earlier steps that the next one draws on
_STIFFNESS = 2.0  # half the usual BPR power, since part of a delay is a detour that does not grow


class Feedback:
    """Damps each pair's step by its congestion, then mixes the last few (Anderson 1965).

    `sensitivity` is the share of a pair's trips that one more minute deters.

    Attributes:
        residual: the share of the trips that the last `look` found to want changing.
    """

    def __init__(self, sensitivity: float) -> None:
        self._sensitivity, self.residual, self._boldness = sensitivity, np.inf, 1.0
        self._history: list[tuple[Floats, Floats]] = []

    def look(self, made: Floats, wanted: Floats) -> float:
        """Return the residual. If it has risen, the steps shorten and start afresh."""
        last = self.residual
        self.residual = float(np.abs(wanted - made).sum() / max(made.sum(), wanted.sum(), 1e-300))
        if self._history and self.residual > 1.2 * last:
            self._history, self._boldness = [], max(0.6 * self._boldness, 0.02)
        return self.residual

    def forget(self) -> None:
        """Drop the earlier steps, because the problem has changed."""
        self._history.clear()

    def step(self, made: Floats, wanted: Floats, delay_min: Floats) -> Floats:
        """Return the trips to assign next."""
        share = self._boldness / (1 + _STIFFNESS * self._sensitivity * delay_min)
        fewer = made * (np.clip(wanted, 1e-9 * made, made) / (made + 1e-300)) ** share
        plain = np.where(wanted < made, fewer * (wanted > 0), made + share * (wanted - made))
        error = ((plain - made) / np.sqrt(made + plain + 1e-9)).ravel()
        earlier, self._history = self._history, [*self._history[1 - _MEMORY :], (plain, error)]
        if not earlier:
            return plain
        changes = np.array([error - other for _, other in earlier])
        weights = np.linalg.lstsq(changes @ changes.T, changes @ error, rcond=1e-8)[0]
        mixed = plain - sum(w * (plain - x) for w, (x, _) in zip(weights, earlier, strict=True))
        return np.clip(mixed, plain / 2, 2 * plain)
