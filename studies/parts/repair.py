"""``[repair]``: the order of repairs after an inspected event, or over sampled ones."""

from reliability import plan_repairs, sample_recovery
from studies.parts.base import Context, Part
from studies.study import generator
from studies.summary import Figure


def repair(context: Context) -> Part:
    """Return the schedule or the priorities, and the recovery curve."""
    study, state = context.study, context.study.limit_state
    if (given := study._settings.repair) is None:
        return Part()
    options = given.model_dump(exclude={"inspection"}, exclude_none=True)
    options["seed"] = generator(study._settings.seed, "repair")
    with context.bars.step("repair order") as progress:
        if study._inspected is None:
            name, plan = "repair_priorities", sample_recovery(state, progress=progress, **options)
        else:
            name, plan = "repair_schedule", plan_repairs(state, study._inspected, **options)
    names = state.bridges.sites.assign(name=state.bridges.names)["name"]
    unit = f"{state.unit or state.label} x days"
    return Part(
        {name: plan.bridges.join(names, on="bridge_id"), "recovery": plan.curve},
        [
            Figure("recovery_loss", plan.loss, unit),
            Figure("recovery_loss_standard_error", plan.loss_standard_error, unit),
            Figure("repair_orders_exact", plan.exact, ""),
        ],
        plan.notes,
    )
