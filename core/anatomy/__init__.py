"""Find hips, legs, arms and fingers on any rig."""

from .parts import HUMAN_LEG, Anatomy, Arm, Leg

__all__ = ["HUMAN_LEG", "Anatomy", "Arm", "Leg"]
