"""The regional study against crude Monte Carlo figures from an independent prototype."""

import numpy as np
import pytest

from reliability import form, importance_sampling
from studies import load_study
from tests.data import REGIONAL_STUDY


@pytest.fixture(scope="module")
def regional(shared):
    return load_study(REGIONAL_STUDY)


def test_form_converges_on_every_variable(regional):
    state = regional.limit_state
    assert (state.intact, state.dimension) == (39_340, 3486)
    betas = [form(state.at(threshold)).beta for threshold in regional.thresholds]
    assert np.all(np.diff(betas) > 0)
    assert 1.2 < betas[0] <= 1.345
    assert 1.85 < betas[2] <= 2.005


@pytest.mark.parametrize(
    ("shaking", "damage", "threshold", "expected", "samples"),
    [
        ("events", "discrete", 7868, 0.0043, 100_000),
        ("normal", "discrete", 7868, 0.0142, 30_000),
        ("normal", "smooth", 27538, 0.159, 30_000),
    ],
)
def test_sampling_agrees_with_the_prototype(
    regional, shaking, damage, threshold, expected, samples
):
    state = regional.limit_state.at(threshold).using(shaking=shaking, damage=damage)
    estimate = importance_sampling(state, seed=1)
    assert estimate.evaluations <= 6000
    # The prototype placed floating ruptures more simply, for which it allows 10 %.
    error = np.hypot(estimate.standard_error, np.sqrt(expected / samples))
    assert abs(estimate.probability - expected) < 0.1 * expected + 3 * error
