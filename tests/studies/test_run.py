import hashlib
import json
import re
import subprocess
import sys
from importlib import metadata

import numpy as np
import pandas as pd
import pytest

from reliability import form
from studies import load_study, run_study
from tests.data import ROOT

COLUMNS = "threshold method shaking damage status probability standard_error beta annual_rate"
NO_CHECKS = "\n[checks]\nerror_budget = false\ncorrelation_off = false\nnormal_fit = false\n"
FORM = '[[analysis]]\nmethod = "form"\n'
SAMPLED = '[[analysis]]\nmethod = "monte_carlo"\nshaking = "events"\ndamage = "discrete"\n'


def test_the_bundled_study_writes_every_output(command, study):
    status, printed, _ = command("run", "bay-area", "--out", study.out)
    assert status == 0
    assert re.search(r"FORM .*\n(.*\n)* +Monte Carlo", printed)
    estimates = pd.read_csv(study.out / "estimates.csv")
    assert estimates.columns[:11].tolist() == [*COLUMNS.split(), "evaluations", "seconds"]
    assert (estimates["status"] == "converged").all()
    by_method = estimates.pivot(index="threshold", columns="method")
    chance, error = by_method["probability"], by_method["standard_error"]
    for method in ("importance_sampling", "system_form"):
        gap = (chance[method] - chance["monte_carlo"]).abs()
        assert (gap < 4 * np.hypot(error[method], error["monte_carlo"])).all()
    ranking = pd.read_csv(study.out / "ranking.csv")
    assert ranking.columns[:2].tolist() == ["rank", "bridge_id"]
    assert ranking["rank"].tolist() == list(range(1, 39))
    assert ranking["importance"].is_monotonic_decreasing
    summary = pd.read_csv(study.out / "summary.csv", index_col="quantity")["value"]
    assert summary["intact_performance"] == (4 + 3 + 3) * 1900  # the lanes into Oakland
    record = json.loads((study.out / "run.json").read_text())
    digest = hashlib.sha256((study.folder / "links.csv").read_bytes()).hexdigest()
    assert (record["format_version"], record["seed"], record["input_hashes"]["links.csv"]) == (
        1,
        1,
        digest,
    )
    page = (study.out / "report.html").read_text()
    assert page.count("<img") >= 14
    assert not re.search(r'(src|href)="(?!data:|#)', page)


def test_a_study_gives_the_scripts_numbers_and_repeats_for_any_threads(study):
    study.only(FORM + SAMPLED + NO_CHECKS)
    loaded = load_study(study.path, threads=1)
    first, second = run_study(loaded), run_study(load_study(study.path, threads=3))
    assert first.estimates[0].probability == form(loaded.limit_state).probability
    pd.testing.assert_series_equal(
        first.to_frame()["probability"], second.to_frame()["probability"]
    )
    pd.testing.assert_frame_equal(first.ranking.table, second.ranking.table)


def test_a_failed_analysis_exits_1_and_the_rest_is_written(command, study):
    starved = '[[analysis]]\nmethod = "importance_sampling"\nproposal = "design_point"\n'
    study.only(FORM + starved + "max_evaluations = 2" + NO_CHECKS)
    assert command("run", study.path, "--out", study.out)[0] == 1
    rows = pd.read_csv(study.out / "estimates.csv").set_index("status")
    assert rows.loc["failed", "probability"].isna().all()
    assert rows.loc["failed", "reason"].notna().all()
    assert rows.loc["converged", "probability"].notna().all()


def test_foregone_thresholds_run_to_a_report(command, study):
    study.edit("[13300, 9500, 5700, 1900]", "[20000, 0]")
    assert "failure is certain" in command("check", study.path)[1]
    assert command("run", study.path, "--out", study.out)[0] == 0
    assert pd.read_csv(study.out / "estimates.csv")["probability"].tolist() == [1] * 5 + [0] * 5


def test_a_scenario_with_every_bridge_option(command, study):
    study.edit(
        "[performance]", '[hazard.scenario]\nmagnitude = 6.5\nsource = "calaveras"\n[performance]'
    )
    study.edit('"JB09"', '"none"\nnormal_from_fields = 2000')
    study.edit(
        "[hazard]",
        'variance = "fitted"\none_per_link = true\n'
        "correlation = { by_class = 0.2, by_distance = 0.2 }\n[hazard]",
    )
    study.edit("[13300, 9500, 5700, 1900]", "9500")
    assert command("run", study.path, "--out", study.out)[0] == 0
    estimates = pd.read_csv(study.out / "estimates.csv")
    assert estimates["annual_rate"].isna().all()
    assert estimates["probability"].between(0.01, 0.99).all()


@pytest.mark.parametrize("analysis", [FORM, FORM + SAMPLED])
def test_a_ranking_over_several_pairs(study, analysis):
    pair = '[[ranking.pairs]]\nname = "bay"\nsource = "San Francisco"\nsink = "Dublin"\n'
    study.only(analysis + pair + "threshold = 5000\nweight = 3" + NO_CHECKS)
    table = run_study(study.path, study.out).ranking.table
    np.testing.assert_allclose(
        table["importance"], (table["importance_study"] + 3 * table["importance_bay"]) / 4
    )
    assert not np.allclose(table["importance_study"], table["importance_bay"])


def test_users_text_stays_text_and_results_are_kept_without_force(command, study):
    study.only(FORM + NO_CHECKS)
    study.edit("San Jose to Oakland on", "<script>alert(1)</script> $x^$")
    study.edit("34 0118R,Bay Bridge", "=1+1,<b>$\\frac$ 橋", "bridges.csv")
    assert command("run", study.path, "--out", study.out)[0] == 0
    page = (study.out / "report.html").read_text()
    assert "<script>" not in page
    assert "&lt;b&gt;$\\frac$ 橋" in page
    assert "'=1+1" in pd.read_csv(study.out / "ranking.csv")["bridge_id"].tolist()
    (study.out / "modes.csv").write_text("of an earlier run")
    status, _, error = command("run", study.path, "--out", study.out)
    assert (status, "--force" in error) == (2, True)
    assert command("run", study.path, "--out", study.out, "--force")[0] == 0
    assert not (study.out / "modes.csv").exists()


def test_init_writes_a_study_that_checks_and_replaces_nothing(command, tmp_path):
    assert command("init", tmp_path / "new")[0] == 0
    status, printed, _ = command("check", tmp_path / "new" / "study.toml")
    assert (status, "19,000 veh/h" in printed) == (0, True)
    assert command("init", tmp_path / "new")[0] == 2


def test_the_unrelated_reliability_package_is_pointed_out(command, monkeypatch):
    assert command("check", "bay-area")[2] == ""
    monkeypatch.setattr(metadata, "distribution", lambda name: name)
    assert "separate environment" in command("check", "bay-area")[2]


def test_help_loads_no_solver():
    arguments = [sys.executable, "-X", "importtime", "-m", "studies", "--help"]
    done = subprocess.run(arguments, cwd=ROOT, capture_output=True, text=True, check=True)
    assert "typer" in done.stderr
    assert not re.search("numba|openturns", done.stderr)
