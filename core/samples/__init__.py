"""The sample mannequin: its skeleton, its skin and its clips, all generated."""

from .bones import mannequin_skeleton
from .clips import CLIP_NAMES, sample_clip
from .gait import gait_clip

__all__ = ["CLIP_NAMES", "gait_clip", "mannequin_skeleton", "sample_clip"]
