"""Tearing paper, after Lejemble et al. (2015). Points on the table are complex numbers."""

from .course import fit_guide
from .hands import Hand, hands_along, usual_hands
from .meshing import Triangulate
from .options import PAPERS, Paper, Preset, TearOptions
from .outline import A4, Outline
from .sound import tear_sound
from .tearing import Tear, tear

__all__ = [
    "A4",
    "PAPERS",
    "Hand",
    "Outline",
    "Paper",
    "Preset",
    "Tear",
    "TearOptions",
    "Triangulate",
    "fit_guide",
    "hands_along",
    "tear",
    "tear_sound",
    "usual_hands",
]
