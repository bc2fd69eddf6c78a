"""Standing at ease: breathing, shifting weight and glancing about."""

import numpy as np

from .. import vector
from ..clip import Clip
from .bones import SIDES
from .curves import wave
from .posing import ArmPose, Posture, frame_count, highest_hips, oriented, perform, planted

_SECONDS = 4.0


def idle_clip(fps: float = 30) -> Clip:
    """One breath, and one shift of weight to each foot."""
    phase = np.linspace(0, 1, frame_count(_SECONDS, fps) + 1)
    breath, weight = wave(phase, 0.4), wave(phase, 0.25)
    feet = [
        planted(0.115 * side + 0.015j * side, 0.14 * side, np.zeros_like(phase))
        for _, side in SIDES
    ]
    flat = 0.03 * weight + 1j * (0.004 * wave(2 * phase, 0.1) - 0.025)
    pelvis = oriented(0.02, -0.035 * weight, 0.03 * wave(phase, 0.3))
    height = highest_hips(flat, pelvis, feet, knee_bend=0.17).min()
    chest = oriented(0.015 - 0.018 * breath, 0.025 * wave(phase, 0.3), -0.02 * wave(phase, 0.35))
    head = oriented(0.03 - 0.012 * wave(phase, 0.5), 0.0, 0.12 * wave(phase, 0.28))
    arms = [
        ArmPose(
            swing=-0.05 + 0.02 * side * wave(phase, 0.42),
            elbow=0.24 + 0.025 * wave(phase, 0.5),
            spread=0.145 + 0.012 * side * weight,
            grip=0.3 + 0.03 * wave(phase, 0.55),
            shrug=0.018 * breath,
        )
        for _, side in SIDES
    ]
    return perform(Posture(vector.from_planar(flat, height), pelvis, chest, head, arms, feet), fps)
