"""The nulls. Each makes more matrices like the observed one, and scans them all alike."""

from .base import Resampler, Scored
from .draws import Draws
from .relabellings import Relabellings
from .rotations import Rotations
from .shuffles import Shuffles

MAKERS: dict[str, type[Resampler]] = {
    maker.__name__: maker for maker in (Draws, Relabellings, Rotations, Shuffles)
}

__all__ = ["MAKERS", "Resampler", "Scored"]
