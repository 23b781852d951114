"""Ground-motion models, one to a module, and their names in study files."""

from hazard.ground_motion.base import GroundMotionModel
from hazard.ground_motion.boore_atkinson_2008 import BooreAtkinson2008

MODELS: dict[str, GroundMotionModel] = {model.name: model for model in [BooreAtkinson2008()]}
