"""Where a trajectory asks for more than the library has, and what clip would help."""

from dataclasses import dataclass

import numpy as np

from .. import series, vector
from ..anatomy import Anatomy
from ..arrays import Floats
from .merging import axis_weights


@dataclass(frozen=True)
class Shortfall:
    first: int  # frames
    last: int
    advice: str  # a kind of clip, such as "a backward walk"


def find_shortfalls(
    wanted: Floats, blended: Floats, anatomy: Anatomy, fps: float
) -> tuple[Shortfall, ...]:
    """The stretches that were adapted by more than would go unnoticed."""
    weights = axis_weights(anatomy)
    missing = (wanted - blended) * weights
    outside = vector.length(missing) > 0.15 + 0.1 * vector.length(wanted * weights)
    found: list[Shortfall] = []
    for start, stop in series.runs(outside):
        if stop - start < 0.3 * fps:
            continue
        worst = start + vector.length(missing[start:stop]).argmax()
        advice = _advice(wanted[worst] * weights, missing[worst])
        if found and found[-1].advice == advice and start - found[-1].last < 2 * fps:
            start = found.pop().first
        found.append(Shortfall(int(start), int(stop - 1), advice))
    return tuple(found)


def _advice(wanted: Floats, missing: Floats) -> str:
    axis = int(np.argmax(abs(missing)))
    side = "left" if wanted[axis] > 0 else "right"
    gait = "run" if abs(wanted[0]) > 2 else "walk"
    if axis == 2:
        has_one = abs(wanted[2] - missing[2]) > 0.25
        return f"a {'faster ' * bool(has_one)}side step to the {side}"
    if axis == 1:
        return (
            f"a {side} turn on the spot" if abs(wanted[0]) < 0.3 else f"a {gait} that turns {side}"
        )
    return (
        f"a backward {gait}"
        if wanted[0] < 0
        else f"a faster {gait}"
        if gait == "walk"
        else "a run at this speed"
    )
