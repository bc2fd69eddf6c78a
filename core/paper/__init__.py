"""Tearing paper, after Lejemble et al. (2015). Points on the table are complex numbers."""

from typing import TYPE_CHECKING

from .. import lazy
from .options import PAPERS, Paper, Preset, Style, TearOptions

if TYPE_CHECKING:
    from .course import fit_guide
    from .hands import Hand, hands_along, usual_hands
    from .meshing import Triangulate
    from .outline import A4, Outline
    from .result import Tear
    from .sound import tear_sound
    from .tearing import tear
else:
    __getattr__ = lazy.exports(
        __name__, "course", "hands", "meshing", "outline", "result", "sound", "tearing"
    )

__all__ = [
    "A4",
    "PAPERS",
    "Hand",
    "Outline",
    "Paper",
    "Preset",
    "Style",
    "Tear",
    "TearOptions",
    "Triangulate",
    "fit_guide",
    "hands_along",
    "tear",
    "tear_sound",
    "usual_hands",
]
