"""Telling an animal's gaits apart by the order of its footfalls, and choosing among them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import quat
from ..anatomy import Anatomy
from ..arrays import Floats
from . import feet
from .cycle import Cycle

# Of a stride: between the cycles of one gait; between paws that go together, twice; and by which
# the two of a pair may miss taking turns evenly.
SAME_GAIT, PACING, TROTTING, UNEVEN = 0.15, 0.15, 0.1, 0.14
SAME_POSE = 1.0  # radians at any joint of the back and neck
RUNNING_SWING = 0.52


def footfalls(cycle: Cycle) -> Floats:
    """(legs,): when each is in the middle of its stance, after the left hind one."""
    middles = cycle.feet[:, feet.LIFT] + (1 + cycle.feet[:, feet.SWING]) / 2
    return np.asarray((middles - middles[0]) % 1)


def _apart(a: Floats | float, b: Floats | float) -> Floats:
    return np.asarray(abs((np.subtract(a, b) + 0.5) % 1 - 0.5))


def gait_name(cycle: Cycle) -> str:
    falls, runs = footfalls(cycle), cycle.feet[:, feet.SWING].mean() > RUNNING_SWING
    if len(falls) != 4:
        return "run" if runs else "walk"
    unevenness = _apart(falls[1::2] - falls[::2], 0.5)
    if unevenness.mean() > UNEVEN and (runs or unevenness.min() > 2 * UNEVEN):
        return "gallop"
    # From each hind paw to the fore one on its side.
    lag = np.angle(np.exp(2j * np.pi * (falls[2:] - falls[:2])).mean()) / (2 * np.pi)
    return "pace" if _apart(lag, 0) < PACING else "trot" if _apart(lag, 0.5) < TROTTING else "walk"


def by_gait(cycles: Sequence[Cycle], anatomy: Anatomy) -> list[list[Cycle]]:
    """Groups that may be blended: the slowest first, and in each the most typical cycle.

    A gallop on the other lead is one apart.
    """
    if not anatomy.is_animal:
        return [list(cycles)] * bool(cycles)
    groups, left = [], list(cycles)
    while left:
        falls = np.array([*map(footfalls, left)])
        alike = _apart(falls[:, None], falls).max(-1) < SAME_GAIT
        backs = np.array([cycle.pose[[*anatomy.spine]] for cycle in left])
        alike &= quat.angle(backs[:, None], backs).max(-1, initial=0) < SAME_POSE
        centre = (alike @ [1 / (0.05 + cycle.flaw) for cycle in left]).argmax()
        groups.append(
            [
                in_step(left[n], left[centre])
                for n in dict.fromkeys([centre, *np.flatnonzero(alike[centre])])
            ]
        )
        left = [cycle for cycle, own in zip(left, alike[centre], strict=True) if not own]
    return sorted(groups, key=lambda group: np.mean([np.hypot(*c.velocity[::2]) for c in group]))


def in_step(cycle: Cycle, other: Cycle) -> Cycle:
    """With each foot's lift counted from the stride that is nearest to the other's."""
    rows = cycle.feet.copy()
    rows[:, feet.LIFT] += np.round(other.feet[:, feet.LIFT] - rows[:, feet.LIFT])
    rows[1, feet.LIFT] = cycle.feet[1, feet.LIFT]  # which the trunk's phase is aligned by
    return replace(cycle, feet=rows)
