"""How much of the time is a unit up when repairs are imperfect, and how often should it get PM?"""

from maintfast.availability._model import PM, KijimaI, KijimaII, Unit

__all__ = ["PM", "KijimaI", "KijimaII", "Unit"]
