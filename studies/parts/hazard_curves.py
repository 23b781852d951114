"""Each bridge's hazard curve."""

from studies.parts.base import Context, Part


def hazard_curves(context: Context) -> Part:
    """Return each bridge's hazard curve at the levels that the study lists."""
    hazard, given = context.study.limit_state.hazard, context.study._settings.hazard
    if given is None or not given.curve_levels_g:
        return Part()
    name = "probability" if hazard.annual_rate is None else "annual_rate"
    curves = hazard.curves(given.curve_levels_g).rename_axis(columns="level_g")
    return Part({"hazard_curves": curves.stack().rename(name).reset_index().assign(imt=hazard.imt)})
