"""Find hips, legs, arms and fingers on any rig."""

from typing import TYPE_CHECKING

from .. import lazy
from .role_names import ROLES

if TYPE_CHECKING:
    from .detection import detect, detect_roles
    from .parts import HUMAN_LEG, Anatomy, Arm, Leg
    from .roles import build_anatomy
else:
    __getattr__ = lazy.exports(__name__, "detection", "parts", "roles")

__all__ = ["HUMAN_LEG", "ROLES", "Anatomy", "Arm", "Leg", "build_anatomy", "detect", "detect_roles"]
