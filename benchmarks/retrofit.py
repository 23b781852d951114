"""Retrofit portfolios on the regional network, against the four simple rankings."""

from benchmarks.common import peak_gb, regional, timed, verdict
from reliability import plan_retrofit


def main() -> None:
    """Spend 2 % and 5 % of the cost of all bridges, at a common threshold and a rare one."""
    exact = regional().using(shaking="events", damage="discrete")
    for threshold in (19_670, 7868):
        state = exact.at(threshold)
        seconds, plan = timed(lambda s=state: plan_retrofit(s, budget_percent=[2, 5], seed=1))
        shown = plan.risks.filter(regex="strategy|percent|bridges|^risk|excess")
        print(
            f"below {threshold:,}: {seconds:.0f} s, {peak_gb():.1f} GB", shown.to_string(), sep="\n"
        )
        rules = plan.risks[~plan.risks["strategy"].isin(["none", "portfolio"])]
        beaten = int((rules["excess_low"] > 0).sum())
        verdict("rankings beaten at 95 %", f"{beaten} of {len(rules)}", "8", beaten == 8)
        verdict("solves", f"{plan.evaluations:,}", "100,000", plan.evaluations <= 100_000)


if __name__ == "__main__":
    main()
