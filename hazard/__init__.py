"""Earthquake sources, ground motion, and models of the shaking at a set of sites."""

from hazard.distributed import AreaSource
from hazard.fields import Fields
from hazard.fit_checks import bivariate_fit, marginal_fit
from hazard.ground_failure import Ground
from hazard.magnitudes import MagnitudeRates
from hazard.model import Hazard
from hazard.normal import NormalShaking
from hazard.reduction import reduce_ruptures
from hazard.sources import Fault, Scenario
from hazard.variogram import Variogram, fit_variogram, semivariogram

__all__ = [
    "AreaSource",
    "Fault",
    "Fields",
    "Ground",
    "Hazard",
    "MagnitudeRates",
    "NormalShaking",
    "Scenario",
    "Variogram",
    "bivariate_fit",
    "fit_variogram",
    "marginal_fit",
    "reduce_ruptures",
    "semivariogram",
]
