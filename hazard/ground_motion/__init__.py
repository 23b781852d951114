"""Ground-motion models, one to a module, and their names in study files."""

from hazard.ground_motion.akkar_2014 import AkkarEtAl2014
from hazard.ground_motion.atkinson_boore_1995 import AtkinsonBoore1995
from hazard.ground_motion.base import GroundMotionModel
from hazard.ground_motion.boore_1997 import BooreJoynerFumal1997
from hazard.ground_motion.boore_2014 import BooreEtAl2014
from hazard.ground_motion.boore_atkinson_2008 import BooreAtkinson2008

MODELS: dict[str, GroundMotionModel] = {
    "BA08": BooreAtkinson2008(),
    "BJF97": BooreJoynerFumal1997(),
    "ASB14": AkkarEtAl2014(),
    "BSSA14": BooreEtAl2014(),
    "AB95": AtkinsonBoore1995(),
}
