"""FORM beside importance sampling for total travel time on the regional network. It takes long."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.common import peak_gb, require_shared, verdict
from studies import run_study
from studies.commands.console import results_text


def main() -> None:
    """Run ``regional_travel.toml`` as the command does."""
    require_shared()
    with TemporaryDirectory() as folder:
        results = run_study(Path(__file__).with_suffix(".toml"), folder, progress=True)
    print(results_text(results), *results.estimates, results.tables()["traffic"].T, sep="\n")
    print("seconds:", [round(estimate.seconds) for estimate in results.estimates])
    form = results.estimates[0]
    met = form.status == "converged" and form.evaluations <= 100
    verdict("FORM", f"{form.evaluations} solves", "100", met)
    verdict("memory", f"{peak_gb():.2f} GB", "4 GB", peak_gb() < 4)


if __name__ == "__main__":
    main()
