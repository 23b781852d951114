"""The first- and second-order reliability methods."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from reliability._arrays import Floats, require_choice
from reliability.analysis import Analysis
from reliability.approximation import openturns_problem
from reliability.approximation.search import SearchError
from reliability.approximation.starts import find_design_point
from reliability.limit_states.base import BaseLimitState, EvaluationError
from reliability.results import DesignPoint, Estimate

SORM_FORMULAS = ("breitung", "hohenbichler", "tvedt")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FormEstimate(Estimate):
    """An estimate from one design point, which a failed or foregone analysis lacks.

    `openturns` is the OpenTURNS result, in the few variables that it was given.
    """

    design_point: DesignPoint | None = None
    openturns: Any = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SormEstimate(FormEstimate):
    """Adds the probability by each formula; None where the curvatures rule that one out."""

    breitung: float | None = None
    hohenbichler: float | None = None
    tvedt: float | None = None


def _checked_start(state: BaseLimitState, start: ArrayLike | None) -> Floats | None:
    if start is None:
        return None
    point = np.array(start, dtype=np.float64)
    if point.shape != (state.dimension,) or not np.isfinite(point).all():
        raise ValueError(f"start must be {state.dimension} finite numbers, got {point.shape}")
    return point


def form(limit_state: BaseLimitState, *, start: ArrayLike | None = None) -> FormEstimate:
    """Return ``Phi(-beta)``, from the tangent plane at the most likely failure point.

    `start` is a point in standard normal space. One design point misses the other ways to fail, so
    check the figure with `system_form`, a sampling method or `error_budget`.
    """
    run = Analysis("form", limit_state)
    if exact := run.foregone(FormEstimate):
        return exact
    try:
        found = find_design_point(run.state, _checked_start(run.state, start))
        model = run.state.local_model(found, curved=False)
        result = openturns_problem.run(ot.FORM, model, found, run.state.precision)
        point = run.state.describe(found)
    except (SearchError, EvaluationError) as error:
        return run.failed(FormEstimate, error)
    probability = result.getEventProbability()
    return run.result(FormEstimate, "converged", probability, design_point=point, openturns=result)


def sorm(
    limit_state: BaseLimitState, *, formula: str = "hohenbichler", start: ArrayLike | None = None
) -> SormEstimate:
    """Return FORM's probability corrected for the curvatures at the design point.

    All of "breitung", "hohenbichler" and "tvedt" are computed; `formula` picks the one reported. If
    the curvatures rule it out, the first valid one is reported, and `reason` says so.
    """
    require_choice("formula", formula, SORM_FORMULAS)
    run = Analysis("sorm", limit_state)
    if exact := run.foregone(SormEstimate):
        return exact
    try:
        found = find_design_point(run.state, _checked_start(run.state, start))
        model = run.state.local_model(found, curved=True)
        result = openturns_problem.run(ot.SORM, model, found, run.state.precision)
        fields = {"design_point": run.state.describe(found), "openturns": result}
    except (SearchError, EvaluationError) as error:
        return run.failed(SormEstimate, error)
    valid = {name: p for name in SORM_FORMULAS if (p := _second_order(result, name)) is not None}
    if not valid:
        reason = "the surface bends too far towards the origin for any SORM formula"
        return run.failed(SormEstimate, reason, **fields)
    used = formula if formula in valid else next(iter(valid))
    notes = [model.note] if model.note else []
    if used != formula:
        notes.append(f"the curvatures rule out the {formula} formula, so this is by {used}")
    return run.result(
        SormEstimate, "converged", valid[used], reason="; ".join(notes), **fields, **valid
    )


def _second_order(result: Any, formula: str) -> float | None:
    try:
        with openturns_problem.quietly():
            probability = float(getattr(result, f"getEventProbability{formula.title()}")())
    except (RuntimeError, TypeError, ValueError):
        return None
    return probability if 0 <= probability <= 1 else None
