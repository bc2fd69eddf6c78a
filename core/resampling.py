"""Playing a clip at another frame rate, at its true speed."""

from dataclasses import replace

import numpy as np

from .clip import Clip

_USUAL_RATES = (24, 25, 30, 48, 50, 60, 90, 100, 120, 240)
_NTSC = 1000 / 1001


def intended_rate(fps: float) -> float:
    """The rate that a rounded frame time stands for: 0.0333 s means 30, and 0.033367 s 29.97."""
    whole = float(round(fps))
    candidates = [(rate * _NTSC, 1e-4) for rate in (24, 30, 60, 120)]
    candidates += [(whole, 5e-3 if whole in _USUAL_RATES else 1e-4)]
    return next((rate for rate, slack in candidates if abs(rate - fps) <= slack * fps), fps)


def resampled_length(clip: Clip, fps: float) -> int:
    return int((len(clip) - 1) / _step(clip, fps) + 1e-6) + 1


def resample(clip: Clip, fps: float) -> Clip:
    """The clip on the whole frames of `fps`, from its first pose on."""
    step = _step(clip, fps)
    if step.is_integer():
        return replace(clip[:: int(step)], fps=fps)
    return replace(clip.at(np.arange(resampled_length(clip, fps)) * step), fps=fps)


def _step(clip: Clip, fps: float) -> float:
    """The clip's frames in one frame at `fps`."""
    step = float(intended_rate(clip.fps) / intended_rate(fps))
    # Blender keeps a scene's rate in single precision.
    return float(round(step)) if abs(step - round(step)) < 1e-6 * step else step
