"""The report's sections on how likely failure is, and how far that can be trusted."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hazard import Fields, bivariate_fit, marginal_fit
from studies import figures
from studies.report.blocks import Section, picture
from studies.results import Results
from studies.wording import amount, comparison, event_name, model_name, number, span

_FIT_SITES = 200


def _answer(results: Results, levels: pd.DataFrame | None) -> Section:
    state, curve = results.study.limit_state, results.best_curve
    section = Section(
        "The answer", [f"Undamaged, the {state.label} is {amount(state.intact, state.unit)}."]
    )
    if curve is None:
        section.paragraphs.append("Nothing was sampled, so the estimates below are unchecked.")
        return section
    exact = model_name(curve.limit_state) in ("events, discrete", "events, index")
    section.paragraphs[0] += (
        " These figures are sampled from the ruptures themselves, with no smoothing of the damage."
        if exact
        else f" These are sampled from an approximate model ({model_name(curve.limit_state)})."
    ) + " Intervals are 95 % and cover sampling error, not errors in the inputs."
    rows = [
        [
            event_name(state).capitalize(),
            "Probability, given one earthquake",
            "Annual rate",
            "Once in",
        ]
    ]
    for e in curve.estimates:
        years = f"{number(1 / e.annual_rate, 2)} years" if e.annual_rate else "-"
        chance = span(e.probability, *(e.interval or (0, 0)))
        rows.append([amount(e.threshold, state.unit), chance, number(e.annual_rate), years])
    section.tables.append(rows if state.annual_rate else [row[:2] for row in rows])
    if levels is not None:
        rows = [
            [
                "Return period (years)",
                f"{state.label.capitalize()} {state.unit and f'({state.unit})'}",
            ]
        ]
        rows += [
            [number(r.years), span(r.performance, r.ci_low, r.ci_high, 4)]
            for r in levels.itertuples()
        ]
        section.tables.append(rows)
    return section


def _estimates(results: Results) -> Section:
    points = [e for e in results.estimates if not hasattr(e, "failures")]
    caption = "Exceedance curves with 95 % bands." + " Markers are design-point methods." * bool(
        points
    )
    remarks = [
        f"{e.method} at {number(e.threshold, 5)}: {e.reason}"
        for e in results.estimates
        if e.reason and e.status == "converged"
    ]
    section = Section(
        "Every method",
        [
            "Probabilities given one earthquake, with relative standard errors. A star marks a run "
            "that stopped at its budget. Only rows with the same shaking and damage estimate the "
            "same number."
        ],
        [comparison(results.analyses)],
        remarks,
        [picture(caption, figures.plot_exceedance, results.curves.values(), points)],
    )
    if results.uncorrelated and (smooth := results.curves.get(("normal", "smooth"))):
        caption = "The normal, smooth model, and the same with each bridge shaken independently."
        section.pictures.append(
            picture(caption, figures.plot_correlation_effect, smooth, results.uncorrelated)
        )
    return section


def _budget(results: Results) -> Iterator[Section]:
    if results.budget is None:
        return
    rows = [
        ["Threshold", "FORM", "x all modes", "x discrete damage", "x ruptures", "= exact model"]
    ]
    for threshold, steps in results.budget.table.groupby("threshold", sort=False):
        factors = [span(r.factor, r.factor_low, r.factor_high) for r in steps.iloc[1:].itertuples()]
        first, last = steps["probability"].iloc[[0, -1]]
        rows.append([number(threshold, 5), number(first), *factors, number(last)])
    text = (
        "FORM linearises at one point, smooths the damage states, and fits a normal law to the "
        "ruptures. Each factor undoes one of those; 1 means that it did no harm."
    )
    caption = "From FORM to the exact model, with 95 % intervals."
    pictures = [picture(caption, figures.plot_error_budget, results.budget)]
    yield Section("Error budget", [text], [rows], pictures=pictures)


def fit_section(results: Results) -> Iterator[Section]:
    """The paper's checks of the normal model, on the two most important distinct sites."""
    if (fields := results._fields) is None:
        return
    sites = results.study.limit_state.bridges.sites
    some = fields.ln_sa[:, :: 1 + len(sites) // _FIT_SITES]
    distances = marginal_fit(Fields(some, fields.weights))
    text = (
        f"On {len(fields.weights):,} weighted fields, a normal ln Sa fits better than a Gumbel or "
        f"exponential Sa at {(distances['best'] == 'normal').sum()} of {len(distances)} sites. A "
        "good fit in the body does not prove a good tail: the error budget measures that."
    )
    section = Section("Fit of the normal model", [text])
    section.pictures.append(
        picture("Distance of each law from the fields.", figures.plot_marginal_fit, distances)
    )
    order = np.arange(len(sites))
    if results.ranking:
        order = sites.index.get_indexer(results.ranking.table["bridge_id"])
    for other in order[1:_FIT_SITES]:
        if np.corrcoef(fields.ln_sa[:, order[0]], fields.ln_sa[:, other])[0, 1] < 0.95:
            fit = bivariate_fit(fields, order[0], other)
            caption = f"Bridges {sites.index[order[0]]} and {sites.index[other]}."
            for cumulative in (False, True):
                section.pictures.append(
                    picture(caption, figures.plot_bivariate_fit, fit, cumulative=cumulative)
                )
            break
    yield section


def probability_sections(results: Results, tables: dict[str, pd.DataFrame]) -> Iterator[Section]:
    """The answer, the warnings, every method's estimate, and the error budget."""
    yield _answer(results, tables.get("return_periods"))
    if results.warnings:
        yield Section("Warnings", points=results.warnings, alert=True)
    if results.analyses:
        yield _estimates(results)
    yield from _budget(results)
