"""The report's sections on the methods, and on the errors of their models."""

from collections.abc import Iterator

import numpy as np

from hazard import Fields, bivariate_fit, marginal_fit
from studies import figures
from studies.report.blocks import Section, picture
from studies.results import Results
from studies.wording import comparison, number, span

_FIT_SITES = 200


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


def probability_sections(results: Results) -> Iterator[Section]:
    """Every method's estimate, and the error budget."""
    if results.analyses:
        yield _estimates(results)
    yield from _budget(results)
