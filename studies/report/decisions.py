"""The report's sections on retrofit, repair and resilience."""

from collections.abc import Iterator

import pandas as pd

from studies import figures
from studies.figures.decisions import plot_portfolio
from studies.figures.resilience import plot_beta_fit, plot_reliability
from studies.report.blocks import Section, picture
from studies.results import Results
from studies.wording import amount, event_name, figure_rows, frame_rows, number, span, strategy_name

_LISTED = 30
_MEASURES = ("risk", "benefit", "benefit_cost")
Tables = dict[str, pd.DataFrame]


def _retrofit(results: Results, tables: Tables) -> Iterator[Section]:
    if "retrofit_risks" not in tables:
        return
    state, risks, chosen = results.study.limit_state, tables["retrofit_risks"], tables["retrofit"]
    given = results.study._settings.retrofit
    assert given is not None
    label = f"Expected worsening of the {state.label}" + (f" ({state.unit})" if state.unit else "")
    for figure in results._figures("retrofit"):
        if figure.quantity == "retrofit_threshold":
            label = f"P({event_name(state)} {amount(figure.value, state.unit)})"
    own = risks[risks["strategy"].isin(["none", "portfolio"])]
    rows = [["Budget", "Spent", "Bridges", "Risk", "Risk removed", "Benefit over cost"]]
    for r in own.itertuples():
        triples = [[getattr(r, name + end) for end in ("", "_low", "_high")] for name in _MEASURES]
        rows.append(
            [number(r.budget), number(r.cost), str(r.bridges), *(span(*x) for x in triples)]
        )
    rules = risks.drop(own.index)
    rivals = [["Ranking by", *(f"Extra risk at {number(b)}" for b in own["budget"].iloc[1:])]]
    for strategy, each in rules.groupby("strategy", sort=False):
        gaps = each[["excess", "excess_low", "excess_high"]].to_numpy()
        rivals.append([strategy_name(strategy), *(span(x, low, high, 2) for x, low, high in gaps)])
    text = (
        f"Risk: {label}, "
        f"given one earthquake. A retrofit makes a bridge {given.strengthening:g} times as strong. "
        "Every figure is from fresh samples, with its 95 % interval. The portfolio beats a simple "
        f"ranking beyond doubt in {(rules['excess_low'] > 0).sum()} of {len(rules)} comparisons."
    )
    priced = own["benefit_cost"].notna().any()
    section = Section("What to retrofit", [text], [[r if priced else r[:-1] for r in rows], rivals])
    section.pictures.append(
        picture("Risk against budget.", figures.plot_retrofit, risks, label=label)
    )
    if len(chosen):
        caption = "The bridges to strengthen; retrofit.csv lists them."
        section.pictures.append(picture(caption, plot_portfolio, state, chosen, tall=True))
    if 0 < chosen["bridge_id"].nunique() <= _LISTED:
        listed = [["Bridge", "Name", "Cost", *(f"For {number(b)}" for b in own["budget"].iloc[1:])]]
        for bridge, each in chosen.groupby("bridge_id", sort=False):
            marks = ["yes" if b in set(each["budget"]) else "" for b in own["budget"].iloc[1:]]
            listed.append([str(bridge), each["name"].iloc[0], number(each["cost"].iloc[0]), *marks])
        section.tables.append(listed)
    yield section


def _repair(results: Results, tables: Tables) -> Iterator[Section]:
    if "recovery" not in tables:
        return
    state, (loss, error, exact) = results.study.limit_state, results._figures("repair")
    lost = f"{number(loss.value)} ({loss.unit})"
    if "repair_schedule" in tables:
        table, how = (
            tables["repair_schedule"],
            "the best of all" if exact.value else "from a search",
        )
        text = f"For the inspected damage. The order is {how}, and loses {lost}."
    else:
        table = tables["repair_priorities"]
        text = (
            f"Each sampled earthquake gets its own order; in {exact.value:.0%} of them every order "
            f"was tried. The mean loss is {lost}; its standard error is {number(error.value, 2)}. "
            "The priority index still depends on fragility. The share ahead does not: a bridge "
            "with a low share should be repaired early whenever it is damaged."
        )
    drawn = picture("The recovery.", figures.plot_recovery, state, tables["recovery"])
    listed = [frame_rows(table.head(_LISTED))] if len(table) else []
    yield Section("In what order to repair", [text], list(listed), pictures=[drawn])


def _resilience(results: Results, tables: Tables) -> Iterator[Section]:
    if "crash_model" not in tables:
        return
    found = results._figures("resilience")
    text = (
        "The index weighs intact travel over damaged travel with the same ratio of crashes. "
        "Reliability is the chance that it reaches a level, given one earthquake."
    )
    listed = [["Quantity", "Value"], *figure_rows(found)], frame_rows(tables["crash_model"])
    section, values = Section("Resilience", [text], list(listed)), {f[0]: f[1] for f in found}
    table = tables.get("reliability")
    if table is not None and table["magnitude"].nunique() > 1:
        levels = results.study.thresholds
        section.pictures.append(picture("By magnitude.", plot_reliability, table, levels))
    if "beta_fit_a" in values:
        caption = "By level. A Beta law cannot hold the undamaged outcomes at exactly 1."
        shapes = values["beta_fit_a"], values["beta_fit_b"]
        section.pictures.append(picture(caption, plot_beta_fit, table, *shapes))
    yield section


def decision_sections(results: Results, tables: Tables) -> Iterator[Section]:
    """Yield a section for each of these that was run."""
    for sections in (_retrofit, _resilience, _repair):
        yield from sections(results, tables)
