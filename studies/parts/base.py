"""What a part of a run is given, and what it returns."""

from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from reliability import Estimate
from reliability.sampling.curve import Curve
from studies.progress import Bars
from studies.study import Study
from studies.summary import Figure


class Context(NamedTuple):
    """The study, its estimates so far, and the curve of its most faithful sampled model."""

    study: Study
    estimates: list[Estimate]
    curve: Curve | None
    bars: Bars


@dataclass
class Part:
    """Output tables by name, rows of ``summary.csv``, what was assumed, and what to distrust."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    figures: list[Figure] = field(default_factory=list)
    notes: tuple[str, ...] = ()
    warnings: list[str] = field(default_factory=list)
