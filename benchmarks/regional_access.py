"""The regional demand model on 40 damage maps, as the command runs it. Give a folder to fill."""

import sys
from pathlib import Path

from benchmarks.access import STUDY
from benchmarks.common import peak_gb, require_shared, timed, verdict
from studies import figures, run_study
from studies.commands.console import results_text
from studies.report.blocks import png


def main() -> None:
    """Write the results, and the two figures that the manual shows."""
    require_shared()
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "results")
    seconds, results = timed(lambda: run_study(STUDY, folder, progress=True))
    tables, roads = results.tables(), results.study.limit_state.metric.roads
    print(
        results_text(results),
        tables["access_incomes"].T,
        tables["access_maps"].describe().T,
        sep="\n",
    )
    drawn = png(figures.plot_access_map, roads, tables["access_zones"], tall=True)
    (folder / "access-map.png").write_bytes(drawn)
    (folder / "access-curves.png").write_bytes(
        png(figures.plot_access_curves, tables["access_curves"])
    )
    verdict(f"{seconds / 60:.1f} minutes; memory", f"{peak_gb():.2f} GB", "4 GB", peak_gb() < 4)


if __name__ == "__main__":
    main()
