import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hazard import (
    AreaSource,
    Fault,
    Ground,
    Hazard,
    MagnitudeRates,
    Scenario,
    Variogram,
    fit_variogram,
    reduce_ruptures,
    semivariogram,
)
from hazard.ground_motion.tabulated import TabulatedModel
from hazard.selection import select_weighted

KM = 1 / 111.19493
SITES = pd.DataFrame({"lon": [0, 10 * KM, 0], "lat": [0, 0, 10 * KM], "vs30": 400.0})
QUAKE = [Scenario(magnitude=6.8, trace=[[0.2, 0.1]], annual_rate=0.01)]


def test_three_measures_keep_their_marginals_and_cross_period_correlation():
    hazard = Hazard(QUAKE, SITES, ground_motion="BSSA14")
    (fields,) = hazard.stream_fields(40_000, ["PGA", "SA(0.3)"], seed=0, batch=40_000)
    found = np.corrcoef([fields[imt][:, 0] for imt in ("SA(1.0)", "PGA", "SA(0.3)")])
    np.testing.assert_allclose(found[np.triu_indices(3, 1)], [0.519, 0.573, 0.795], atol=0.02)
    for imt, values in fields.items():
        chance = hazard.curves([0.2], imt).iloc[0, 0] / 0.01
        assert abs(np.mean(values[:, 0] > np.log(0.2)) - chance) < 4 * np.sqrt(chance / 40_000)


def test_a_logic_tree_mixes_its_branches_curves():
    def own(imt, *, magnitude, rake, rjb_km, vs30):
        return np.log(0.3) + 0 * rjb_km, 0.3, 0.4

    curves = [
        Hazard(QUAKE, SITES, ground_motion=m).curves([0.1, 0.5])
        for m in ("ASB14", own, {"asb14": 0.25, own: 0.75})
    ]
    np.testing.assert_allclose(
        curves[1].iloc[0], 0.01 * stats.lognorm(0.5, scale=0.3).sf([0.1, 0.5])
    )
    np.testing.assert_allclose(curves[2], 0.25 * curves[0] + 0.75 * curves[1])
    with pytest.raises(ValueError, match="sum to 1"):
        Hazard(QUAKE, SITES, ground_motion={"BA08": 0.5, "BJF97": 0.2})


def test_a_tabulated_model_interpolates_and_warns_beyond_its_grid():
    rows = [("SA(1.0)", m, r, m - 8 - r / 50, 0.3, 0.5) for m in (5, 6.5) for r in (0, 100)]
    model = TabulatedModel(
        pd.DataFrame(rows, columns=["imt", "magnitude", "rjb_km", "ln_median_g", "tau", "phi"])
    )
    assert model("SA(1.0)", magnitude=6, rake=0, rjb_km=25, vs30=300).ln_median == pytest.approx(
        -2.5
    )
    assert "magnitude outside 5 to 6.5" in Hazard(QUAKE, SITES, ground_motion=model).notes[0]


@pytest.mark.parametrize(
    ("model", "half", "whole"),
    [
        ("exponential", 0.22313, 0.049787),
        ("gaussian", 0.472367, 0.049787),
        ("spherical", 0.3125, 0),
    ],
)
def test_anisotropy_shortens_the_range_across_the_azimuth(model, half, whole):
    normal = Hazard(
        QUAKE, SITES, correlation=Variogram(model, 20, anisotropy=2, azimuth_deg=90)
    ).normal
    np.testing.assert_allclose(
        (normal.covariance[0, 1:] - 0.302**2) / 0.573**2, [half, whole], atol=1e-4
    )


@pytest.mark.parametrize("model", ["exponential", "gaussian", "spherical"])
def test_a_fitted_semivariogram_recovers_the_range(model):
    rng, truth = np.random.default_rng(1), Variogram(model, 18)
    places = rng.uniform(0, 100 * KM, (150, 2))
    root = np.linalg.cholesky(truth(truth.separation_km(places, places)) + 1e-9 * np.eye(150))
    fits = []
    for _ in range(8):
        events = [
            pd.DataFrame(places, columns=["lon", "lat"]).assign(
                event_id=k, residual=0.6 * root @ rng.normal(size=150)
            )
            for k in range(10)
        ]
        fits.append(fit_variogram(semivariogram(pd.concat(events)), model).range_km)
    error = np.std(fits, ddof=1) / np.sqrt(8)
    assert abs(np.mean(fits) - 18) < 4 * error < 2.5


@pytest.mark.parametrize(
    ("soil", "pga", "magnitude", "chance", "spread"),
    [("very high", 0.3, 7.0, 0.21891, 41.403), ("Moderate", 0.25, 6.5, 0.05364, 4.563)],
)
def test_liquefaction_matches_openquake(soil, pga, magnitude, chance, spread):
    found = Ground([soil]).liquefaction(pga, magnitude)
    assert found[0][0] == pytest.approx(chance, abs=1e-5)
    assert found[1][0] == pytest.approx(spread, abs=1e-3)


def test_settlement_and_landslide_by_hand():
    ground = Ground(["high", "none", "none"], ["none", "VII", "I"])
    assert ground.liquefaction(0.13, 7)[1].tolist() == [6, 0, 0]
    chance, inches = ground.landslide(0.4, 7)
    cycles = 0.3419 * 343 - 5.5214 * 49 + 33.6154 * 7 - 70.7692
    assert chance.tolist() == [0, 0.15, 0]
    np.testing.assert_allclose(inches, [0, (1.59 + 2.59) / 2 * 0.4 * cycles / 2.54, 0])


def test_selection_recovers_a_planted_combination():
    columns = np.random.default_rng(2).random((60, 300)) ** 4
    chosen, weights = select_weighted(columns, columns[:, [5, 70, 200]] @ [1.0, 2.0, 0.5], 3)
    assert chosen.tolist() == [5, 70, 200]
    np.testing.assert_allclose(weights, [1, 2, 0.5])


def test_reduced_ruptures_keep_the_hazard_curves():
    law = MagnitudeRates.gutenberg_richter(
        min_magnitude=5, max_magnitude=7.5, b_value=1, annual_rate=0.2
    )
    sources = [
        Fault(name="f", trace=[[0.2, -0.5], [0.3, 0.5]], rates=law, floating=True),
        AreaSource(name="p", trace=[[-0.2, 0]], rates=law),
    ]
    whole = Hazard(sources, SITES)
    reduced, errors = reduce_ruptures(whole, 8)
    assert len(reduced.ruptures) <= 8 < 200 < len(whole.ruptures)
    assert errors["max_hazard_error"].max() < 0.02
    np.testing.assert_allclose(reduced.curves([0.2, 0.35]), whole.curves([0.2, 0.35]), rtol=0.05)
