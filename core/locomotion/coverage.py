"""Where a trajectory asks for more than the library has, and what clip would help."""

from dataclasses import dataclass

import numpy as np

from .. import series, vector
from ..anatomy import Anatomy
from ..arrays import Floats
from .merging import axis_weights

UNNOTICED, UNNOTICED_SHARE = 0.15, 0.1  # m/s for a human, and this much of the wanted speed on top
ANIMAL_SHARES = np.array([0.35, 0, 1])
SHORTEST, LONGEST_BREAK = 0.3, 2  # seconds: of a shortfall, and within one
SIDE_STEPPING, WALKING, RUNNING = 0.25, 0.3, 2  # m/s from which the advice calls it so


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
    if anatomy.is_animal:  # which bends into any turn, and keeps one gait over a range of speeds
        missing *= ANIMAL_SHARES
    outside = vector.length(missing) > UNNOTICED + UNNOTICED_SHARE * vector.length(wanted * weights)
    found: list[Shortfall] = []
    for start, stop in series.runs(outside):
        if stop - start < SHORTEST * fps:
            continue
        worst = start + vector.length(missing[start:stop]).argmax()
        advice = _advice(wanted[worst] * weights, missing[worst])
        if found and found[-1].advice == advice and start - found[-1].last < LONGEST_BREAK * fps:
            start = found.pop().first
        found.append(Shortfall(int(start), int(stop - 1), advice))
    return tuple(found)


def _advice(wanted: Floats, missing: Floats) -> str:
    axis = int(np.argmax(abs(missing)))
    side = "left" if wanted[axis] > 0 else "right"
    gait = "run" if abs(wanted[0]) > RUNNING else "walk"
    if axis == 2:
        has_one = abs(wanted[2] - missing[2]) > SIDE_STEPPING
        return f"a {'faster ' * bool(has_one)}side step to the {side}"
    if axis == 1:
        on_the_spot = abs(wanted[0]) < WALKING
        return f"a {side} turn on the spot" if on_the_spot else f"a {gait} that turns {side}"
    if wanted[0] < 0:
        return f"a backward {gait}"
    return "a faster walk" if gait == "walk" else "a run at this speed"
