"""The sample mannequin: its skeleton, its skin and its clips, all generated."""

from .bones import mannequin_skeleton
from .clips import CLIP_NAMES, LIBRARY_NAMES, sample_clip
from .gait import gait_clip
from .skin import FINISHES, Skin, mannequin_skin

__all__ = [
    "CLIP_NAMES",
    "FINISHES",
    "LIBRARY_NAMES",
    "Skin",
    "gait_clip",
    "mannequin_skeleton",
    "mannequin_skin",
    "sample_clip",
]
