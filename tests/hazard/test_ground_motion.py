import numpy as np
import pandas as pd
import pytest

from hazard import jayaram_baker_2009
from hazard.ground_motion import MODELS


def test_models_match_the_independent_check_values(shared):
    checks = pd.read_csv(shared / "reference" / "ground_motion_checks.csv")
    checks = checks[checks["model"].isin(MODELS)]
    assert len(checks) == 120
    for (name, imt), rows in checks.groupby(["model", "imt"]):
        inputs = {key: rows[key].to_numpy() for key in ("magnitude", "rake", "rjb_km", "vs30")}
        motion = np.column_stack(np.broadcast_arrays(*MODELS[name](imt, **inputs)))
        np.testing.assert_allclose(motion, rows[["ln_median_g", "tau", "phi"]], atol=1e-8)


@pytest.mark.parametrize(
    ("period", "clustered", "expected"),  # at 10 km, from OpenQuake hazardlib
    [
        (0, False, 0.029322),
        (0, True, 0.478499),
        (0.3, False, 0.111226),
        (0.3, True, 0.436604),
        (1, True, 0.311201),
    ],
)
def test_jayaram_baker(period, clustered, expected):
    found = jayaram_baker_2009(10.0, period_s=period, vs30_clustered=clustered)
    assert found == pytest.approx(expected, abs=1e-6)
