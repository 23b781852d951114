"""Earthquake sources, ground motion, and models of the shaking at a set of sites."""

from hazard.correlation import jayaram_baker_2009
from hazard.fields import Fields
from hazard.fit_checks import bivariate_fit, marginal_fit
from hazard.ground_motion import BooreAtkinson2008
from hazard.magnitudes import MagnitudeRates
from hazard.model import Hazard
from hazard.normal import NormalShaking
from hazard.sources import Fault, Scenario

__all__ = [
    "BooreAtkinson2008",
    "Fault",
    "Fields",
    "Hazard",
    "MagnitudeRates",
    "NormalShaking",
    "Scenario",
    "bivariate_fit",
    "jayaram_baker_2009",
    "marginal_fit",
]
