import pandas as pd
import pytest

CASES = [
    ("study.toml", "thresholds =", "treshold =", ["'treshold' in performance", "'thresholds'?"]),
    ("study.toml", "[hazard]", "[hazzard]", ["'hazzard'", "'hazard'?"]),
    ("study.toml", '"sorm"', '"sorn"', ["analysis entry 2, method", "'sorm'?"]),
    ("study.toml", '"sorm"', '"sorm"\ndamage = "discrete"', ["entry 2", "needs a design point"]),
    ("study.toml", '"sorm"', '"sorm"\ntarget_cov = 0.1', ["target_cov does not apply to sorm"]),
    ("study.toml", '"Oakland"', '"Oaklnd"', ["study.toml", "sink: unknown node 'Oaklnd'"]),
    ("study.toml", 'sink = "Oakland"', "", ["needs sink"]),
    ("study.toml", '"max_flow"', '"maxflow"', ["'max_flow'?"]),
    ("study.toml", "13300,", "nan,", ["thresholds entry 1", "finite"]),
    ("study.toml", "seed = 1", "seed = ", ["not valid TOML", "line"]),
    ("study.toml", "format_version = 1", "format_version = 2", ["upgrade"]),
    ("study.toml", '"links.csv"', '"lnks.csv"', ["network.links", "lnks.csv"]),
    ("study.toml", '"hazus-day-3"', "[1, 1, 0.2, 0.5, 0]", ["bridges", "never rise"]),
    ("study.toml", '"BA08"', '"BA09"', ["hazard", "ground_motion", "BA09"]),
    ("links.csv", "2,San Jose", "2,Atlantis", ["links.csv, row 3, column from_node", "Atlantis"]),
    ("links.csv", "\n2,", "\n1,", ["links.csv, row 3, column link_id", "duplicate id '1'"]),
    ("links.csv", ",5700,", ",-5700,", ["links.csv, row 3, column capacity_vph", "negative"]),
    ("links.csv", ",5700,", ",lots,", ["links.csv, row 3, column capacity_vph", "'lots'"]),
    ("links.csv", "capacity_vph", "cap", ["links.csv", "capacity_vph is missing"]),
    ("bridges.csv", "lon,lat", "lat,lon", ["bridges.csv, row 2, column lat", "swapped"]),
    ("bridges.csv", ",1,-121", ",99,-121", ["bridges.csv, row 2, column link_id", "'99'"]),
    ("nodes.csv", "lon,lat", "lat,lon", ["nodes.csv, row 2", "swapped"]),
    ("faults.geojson", "[-123.7, 39.0]", "[39.0, -123.7]", ["feature 1 (San Andreas)", "swapped"]),
    ("faults.geojson", '"dip": 38', '"dip": 138', ["feature 7", "dip"]),
]


@pytest.mark.parametrize(("name", "old", "new", "expected"), CASES)
def test_bad_input_exits_2_and_names_the_cause(study, command, name, old, new, expected):
    study.edit(old, new, name)
    status, _, error = command("run", study.path, "--out", study.out)
    assert status == 2
    assert [part for part in expected if part not in error] == [], error
    assert not study.out.exists()


def test_a_swap_is_caught_where_both_numbers_are_valid_latitudes(study, command):
    study.edit('faults = "faults.geojson"', "scenario = { magnitude = 7, trace = [[10, 37.5]] }")
    for name in ("nodes.csv", "bridges.csv"):
        table = pd.read_csv(study.folder / name)
        table.assign(lon=table["lon"] + 132).to_csv(study.folder / name, index=False)
    assert command("check", study.path)[0] == 0
    study.edit("lon,lat", "lat,lon", "bridges.csv")
    status, _, error = command("check", study.path)
    assert status == 2
    assert "bridges.csv, row 2: longitude and latitude look swapped" in error


def test_an_unknown_study_lists_the_bundled_ones(command):
    status, _, error = command("run", "bay_area")
    assert status == 2
    assert "did you mean 'bay-area'" in error
