"""Samples that every library needs and few captures have, made from those that it does have."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import vector
from ..anatomy import Anatomy
from ..contact.soles import Soles
from . import feet, fourier
from .cycle import Cycle
from .merging import about

EASY_WALK, FASTEST_WALK, SLOWEST_RUN = 1.5, 1.9, 2.2  # m/s for a human
RUN_SPEED, RUN_SWING = 1.4, 0.53  # a cycle runs above these m/s and this share of it in the air
BRISK_SWING, JOG_SWING, MARKING_SWING = 0.43, 0.6, 0.37  # that share in the made-up cycles
JOG_PERIOD, MARKING_SWAY, MARKING_HEEL = 0.7, 0.028, 0.25  # seconds, m and radians
STANDING_LEG = 0.985  # of its length, so that the knees are not locked


def pace_scale(anatomy: Anatomy, cycles: Sequence[Cycle] = ()) -> float:
    """Speeds of like gaits go with the root of leg length, and by a little less in cartoons.

    A giant whose own `cycles` keep a human's timing walks faster than that, and still walks.
    """
    walks = [cycle.velocity[0] for cycle in cycles if not is_run(cycle, anatomy)]
    return float(max(anatomy.scale**0.35, min(max(walks, default=0) / EASY_WALK, anatomy.scale)))


def is_run(cycle: Cycle, anatomy: Anatomy) -> bool:
    fast = np.hypot(*cycle.velocity[::2]) > RUN_SPEED * pace_scale(anatomy)
    return bool(fast and cycle.feet[:, feet.SWING].mean() > RUN_SWING)


def gait_change(cycles: Sequence[Cycle], anatomy: Anatomy) -> list[Cycle]:
    """A brisk walk and a slow jog. Half a walk and half a run is a shuffle, so that stays brief."""
    root = pace_scale(anatomy, cycles)
    straight = [
        cycle
        for cycle in cycles
        if cycle.velocity[0] > 4 * abs(cycle.velocity[2]) and abs(cycle.velocity[1]) < 0.6
    ]
    walks = [c for c in straight if c.velocity[0] < SLOWEST_RUN * root]
    runs = [c for c in straight if c.velocity[0] >= SLOWEST_RUN * root and is_run(c, anatomy)]
    if not runs:
        return []
    walk = max(walks, key=lambda cycle: cycle.velocity[0] - abs(cycle.velocity[1]), default=None)
    run = min(runs, key=lambda cycle: cycle.velocity[0] + 4 * abs(cycle.velocity[1]))
    made = []
    if walk and 0.35 < walk.velocity[0] / (FASTEST_WALK * root) < 0.9:
        brisk = _at_speed(walk, FASTEST_WALK * root, cadence=0.65, effort=0.2)
        brisk.feet[:, feet.SWING] = BRISK_SWING
        made.append(brisk)
    if run.velocity[0] > 1.15 * SLOWEST_RUN * root:
        jog = _at_speed(run, SLOWEST_RUN * root, cadence=0.0, effort=0.6)
        jog.feet[:, feet.SWING] = JOG_SWING
        # Slower steps are longer in the air, so the bounce does not shrink with the rest.
        jog.motion[1:, anatomy.hips, 5] = run.motion[1:, anatomy.hips, 5]
        if walk:  # a jogger is more upright than a sprinter
            jog.motion[0] += (
                0.5
                * (1 - jog.velocity[0] / run.velocity[0])
                * (about(walk, run.pose) - run.motion)[0]
            )
        made.append(replace(jog, period=max(JOG_PERIOD * anatomy.scale**0.5, run.period)))
    return made


def _at_speed(cycle: Cycle, speed: float, cadence: float, effort: float) -> Cycle:
    """Cadence and the size of every movement go with these powers of the speed."""
    ratio = speed / cycle.velocity[0]
    motion, rows = cycle.motion.copy(), cycle.feet.copy()
    motion[1:] *= ratio**effort
    rows[:, feet.HEIGHT] *= ratio ** (2 * effort)
    rows[:, feet.PITCH] *= ratio**effort
    velocity, period = np.array([speed, 0, 0]), cycle.period / ratio**cadence
    return replace(cycle, velocity=velocity, period=period, motion=motion, feet=rows)


def made_up_standing(walk: Cycle, soles: Soles, anatomy: Anatomy) -> Cycle:
    """The walk's mean pose, drawn up over feet that stand side by side."""
    motion, rows = np.zeros_like(walk.motion), np.zeros_like(walk.feet)
    motion[0] = walk.motion[0]
    tall = STANDING_LEG * anatomy.size + soles.ankle_height.mean()
    height = motion[0, anatomy.hips, 5]
    motion[0, anatomy.hips, 3:] = 0, 0, min(tall, height + 0.12 * anatomy.size)
    sockets = anatomy.skeleton.rest.positions[[leg.thigh for leg in anatomy.legs]]
    width = max(vector.length(sockets[0] - sockets[1]), np.ptp(walk.feet[:, feet.ASIDE]))
    rows[:, feet.AHEAD] = soles.ball[:, 0] - 0.03 * anatomy.scale
    rows[:, feet.ASIDE] = np.array([0.55, -0.55]) * width
    rows[:, feet.SPLAY] = 0.1, -0.1
    return replace(walk, velocity=np.zeros(3), motion=motion, feet=rows)


def marking_time(standing: Cycle, walk: Cycle, soles: Soles, anatomy: Anatomy) -> Cycle:
    """Marking time: the weight goes over the standing foot, and the other heel lifts first."""
    sway = np.zeros((len(fourier.PHASES), *standing.motion.shape[1:]))
    leftward = -MARKING_SWAY * anatomy.scale * np.cos(2 * np.pi * (fourier.PHASES - 0.17))
    sway[:, anatomy.hips, 4] = leftward
    rows = standing.feet.copy()
    rows[:, feet.LIFT], rows[:, feet.SWING] = (0, 0.5), MARKING_SWING
    heel = MARKING_HEEL * np.exp(4 * (np.cos(2 * np.pi * (fourier.PHASES - 0.08)) - 1))
    rows[:, feet.PITCH] += fourier.fit(heel) * soles.suppleness[1, :, None]
    period = float(np.clip(walk.period, 1.0 * anatomy.scale**0.5, 1.2 * anatomy.scale**0.5))
    return replace(standing, period=period, motion=fourier.fit(sway), feet=rows)
