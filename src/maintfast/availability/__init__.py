"""How much of the time is a unit up when repairs are imperfect, and how often should it get PM?"""

from maintfast.availability._fit import Fit, fit
from maintfast.availability._model import PM, KijimaI, KijimaII, Unit

__all__ = ["PM", "Fit", "KijimaI", "KijimaII", "Unit", "fit"]
