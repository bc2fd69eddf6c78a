"""An animal's samples: a group for each gait, and the standing that goes with the slowest."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..anatomy import Anatomy
from . import feet, fourier
from .cycle import Cycle
from .footfalls import by_gait, gait_name, in_step
from .merging import axis_weights, merge_near

MOST_TURN = 0.35  # radians in a stride
MARKING_SWING = 0.3
LEAP = 0.1  # of a leg


def gait_groups(cycles: Sequence[Cycle], anatomy: Anatomy) -> list[list[Cycle]]:
    """One for each gait and way of going, the one to set off in first.

    That leaves out the odd orders by which it spins, or gets from one gait to the next.
    """
    weights = axis_weights(anatomy)
    best: dict[tuple[int, str], tuple[float, list[Cycle]]] = {}
    steady = [c for c in cycles if abs(c.velocity[1]) * c.period < MOST_TURN] or cycles
    for group in by_gait([c for c in steady if not _leaps(c, steady, anatomy)], anatomy):
        forward, _, lateral = np.mean([cycle.velocity for cycle in group], 0) * weights
        way = round(np.arctan2(lateral, forward) / (np.pi / 2)) % 4
        worth, key = sum(1 / (0.05 + c.flaw) for c in group), (way, gait_name(group[0]))
        if worth > best.get(key, (0,))[0]:
            best[key] = worth, group
    kept: list[list[Cycle]] = []
    for _, (_, group) in sorted(best.items(), key=lambda item: (item[0][0], _slowest(item[1][1]))):
        first = in_step(group[0], kept[-1][0]) if kept else group[0]
        kept.append(merge_near([in_step(cycle, first) for cycle in group], anatomy))
    return kept


def _leaps(cycle: Cycle, cycles: Sequence[Cycle], anatomy: Anatomy) -> bool:
    """A jump out of a gallop has a gallop's footfalls, but rises far higher."""

    def bounce(each: Cycle) -> float:
        return float(np.linalg.norm(each.motion[1:, anatomy.hips, 5]))

    least = min(bounce(each) for each in cycles if gait_name(each) == gait_name(cycle))
    return bounce(cycle) > least + LEAP * anatomy.size


def _slowest(cycles: Sequence[Cycle]) -> float:
    return min(float(np.hypot(*cycle.velocity[::2])) for cycle in cycles)


def made_up_standing(walk: Cycle, anatomy: Anatomy) -> Cycle:
    """The walk's mean pose, with each leg as it is in the middle of its stance."""
    motion, rows = np.zeros_like(walk.motion), np.zeros_like(walk.feet)
    motion[0] = walk.motion[0]
    for joints in anatomy.leg_joints:
        motion[0, joints] = np.tensordot(fourier.basis(np.array(0.75)), walk.motion[:, joints], 1)
    places = [feet.AHEAD, feet.ASIDE, feet.SPLAY]
    rows[:, places] = walk.feet[:, places]
    return replace(walk, velocity=np.zeros(3), motion=motion, feet=rows)


def marking_time(standing: Cycle, walk: Cycle) -> Cycle:
    """In the order of its walk."""
    rows = standing.feet.copy()
    rows[:, feet.LIFT] = walk.feet[:, feet.LIFT]
    rows[:, feet.SWING] = np.minimum(walk.feet[:, feet.SWING], MARKING_SWING)
    return replace(standing, period=walk.period, motion=0 * standing.motion, feet=rows)
