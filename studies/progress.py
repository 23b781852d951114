"""Progress bars, counted in network solves."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from reliability.sampling.driver import Progress


class Bars:
    """Shows one bar to a step on standard error; in a log file, one line to a step."""

    def __init__(self, shown: bool) -> None:
        self._shown = shown

    @contextmanager
    def step(self, label: str) -> Iterator[Progress]:
        """Yield the callback that a method reports its solves to."""
        with tqdm(desc=label, unit=" solves", leave=False, disable=not self._shown or None) as bar:
            if self._shown and bar.disable:
                print(f"running {label}", file=sys.stderr, flush=True)

            def report(done: int, expected: int) -> None:
                bar.total, bar.n = expected, done
                bar.refresh()

            yield report
