"""The motion library: every take's cycles about one pose, placed in the control space."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import quat, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Indices, Mask, Quats
from ..contact.limbs import Hinges
from ..contact.soles import Soles
from ..errors import MotionsmithError
from . import animal_library, fourier
from .control_space import ControlSpace
from .cycle import Cycle
from .derived import gait_change, is_run, made_up_standing, marking_time, pace_scale
from .feet import ASIDE, PITCH, SWING
from .footfalls import gait_name
from .gaits import Gaits
from .merging import about, axis_weights, merge_near, near
from .mirror import Mirror

STANDING = 0  # the index of the standing sample
TURN_RADIUS = 0.25  # m, for a human: turning moves the feet as fast as this times its rate
MIRRORABLE = 1.5  # how unlike a plain walk the cycle may be whose pose is taken as symmetric
LOWEST_FLOOR, HIGHEST_FLOOR = -0.02, 0.15  # of a leg: between these, takes stand on the origin
BALL_HEIGHT = 0.025  # m for a human, where they do not
CROSSING = 0.2  # of a leg: how far a foot passes the other, in a step that crosses over
SNAP_SPEED, SNAP_SHARE = 0.06, 0.02  # m/s, and this much of the speed on top, that count as none
CHOPPY, RUN_PERIOD = 0.85, 0.65  # of a steady run's period, which is at most these seconds
NEIGHBOURHOOD, FEWEST_NEIGHBOURS = 3, 5  # to judge a style by: how `near`, and how many
ODD_RATIO, LEAST_ODD = 1.8, 0.15  # another style is this times as odd as usual, and these radians


@dataclass(frozen=True, eq=False)
class GaitSpace:
    """Walks and runs are triangulated apart, or a tight walking turn would borrow from a sprint."""

    samples: Indices
    space: ControlSpace
    name: str = ""  # of an animal's gait


@dataclass(frozen=True, eq=False)
class Library:
    """Samples are rows. The first stands, and its motion is that of stepping on the spot."""

    anatomy: Anatomy
    velocities: Floats  # (samples, 3): forward, angular, lateral
    periods: Floats
    mirrored: Mask  # which were made from others, by mirroring or for the change of gait
    pose: Quats  # (joints, 4)
    motions: Floats  # (samples, TERMS, joints, 6), as in a Cycle
    feet: Floats  # (samples, legs, feet.COLUMNS)
    idle: Floats  # (TERMS, joints, 6): what standing adds, over `idle_period`
    idle_period: float
    soles: Soles
    knees: Hinges
    ball_height: float  # of a planted ball above the ground
    spaces: tuple[GaitSpace, ...]  # walking, and running if any sample runs; or an animal's gaits
    pace: float = 1.0  # what a human's speeds of walking and running are multiplied by

    @cached_property
    def slowest_run(self) -> float:
        return float(np.hypot(*self.velocities[self.spaces[-1].samples].T[::2]).min())

    @cached_property
    def habits(self) -> Floats:
        """(samples, 5): period, the feet's speed, travel over a stance, side step, inward pull."""
        forward, angular, lateral = abs(self.velocities.T)
        speeds, periods = np.hypot(forward, lateral), self.periods
        stances = speeds * periods * (1 - self.feet[:, :, SWING].mean(1))
        speeds = speeds + TURN_RADIUS * self.anatomy.scale * angular
        inward = self.velocities[:, 0] * self.velocities[:, 1]
        return np.column_stack([periods, speeds, stances, lateral * periods, inward])

    @cached_property
    def crosses(self) -> Mask:
        """(samples,): those that go sideways by passing one foot before the other."""
        widths = self.feet[:, 0, ASIDE] - self.feet[:, 1, ASIDE]
        return np.asarray(self.habits[:, 3] / 2 - widths > CROSSING * self.anatomy.size)

    @cached_property
    def marking_pitch(self) -> Floats:
        """(legs, TERMS): how marking time lifts the heels from flat."""
        marking = self.feet[STANDING, :, PITCH].copy()
        marking[:, 0] -= fourier.sample(marking.T).min(0)
        return marking


def build_library(takes: Sequence[Gaits], anatomy: Anatomy, mirror: bool = True) -> Library:
    takes = [take for take in takes if take.cycles or take.standing]
    found = [cycle for take in takes for cycle in take.cycles]
    if not found:
        raise MotionsmithError("No clip in the library takes steps: add a walk or a run")
    weights = axis_weights(anatomy)
    groups = animal_library.gait_groups(found, anatomy) if anatomy.is_animal else []
    cycles = [cycle for group in groups for cycle in group]
    cycles = cycles or merge_near(_of_one_style(_without_braking(found, anatomy), anatomy), anatomy)
    straight = min(groups[0] if groups else cycles, key=lambda c: _unlike_plain_walk(c, weights))
    own, pace = len(cycles), pace_scale(anatomy, cycles)
    if anatomy.is_biped:
        cycles += gait_change(cycles, anatomy)
        if mirror and _unlike_plain_walk(straight, weights) < MIRRORABLE:
            cycles += _missing_sides(cycles, Mirror(straight, anatomy), weights)

    pose = straight.pose
    surest = min(takes, key=lambda take: (take.standing is None, _slowest(take)))
    soles, standing = surest.soles.on(anatomy), _best_standing(takes, straight, anatomy)
    if groups:
        standing = standing or animal_library.made_up_standing(straight, anatomy)
        stepping = animal_library.marking_time(standing, straight)
    else:
        standing = standing or made_up_standing(straight, soles, anatomy)
        stepping = marking_time(standing, straight, soles, anatomy)
    idle = about(standing, pose)
    motions = np.array([stepping.motion, *(about(cycle, pose) for cycle in cycles)])
    motions[STANDING, 0], idle[0] = idle[0], 0

    samples = [stepping, *cycles]
    velocities = np.array([cycle.velocity for cycle in samples])
    return Library(
        anatomy,
        velocities,
        np.array([cycle.period for cycle in samples]),
        np.arange(len(samples)) > own,
        pose,
        motions,
        np.array([cycle.feet for cycle in samples]),
        idle,
        standing.period,
        soles,
        _knees(takes, straight, anatomy),
        soles.thickness if soles.skin else _seen_ball_height(takes, anatomy),
        _gait_spaces(velocities * weights, samples, groups, anatomy),
        pace,
    )


def _seen_ball_height(takes: Sequence[Gaits], anatomy: Anatomy) -> float:
    floor = float(np.median([take.floor for take in takes]) - anatomy.skeleton.rest.positions[0, 2])
    on_origin = LOWEST_FLOOR * anatomy.size < floor < HIGHEST_FLOOR * anatomy.size
    return max(floor, 0.0) if on_origin else BALL_HEIGHT * anatomy.scale


def _gait_spaces(
    points: Floats, samples: Sequence[Cycle], gaits: Sequence[Sequence[Cycle]], anatomy: Anatomy
) -> tuple[GaitSpace, ...]:
    # A hair's breadth off a line or a plane would make slivers, which blend far-off samples.
    negligible = SNAP_SPEED + SNAP_SHARE * vector.length(points)[:, None]
    points = np.where(abs(points) < negligible, 0, points)
    if gaits:
        groups = np.split(np.arange(len(points)), 1 + np.cumsum([*map(len, gaits)])[:-1])
        return tuple(
            GaitSpace(own, ControlSpace(points[own]), gait_name(gait[0]))
            for own, gait in zip(groups, gaits, strict=True)
        )
    running = np.array([is_run(cycle, anatomy) for cycle in samples])
    walking = ~running | running[1:].all()
    groups = [np.flatnonzero(members) for members in (walking, running) if members.any()]
    return tuple(GaitSpace(own, ControlSpace(points[own])) for own in groups)


def _slowest(take: Gaits) -> float:
    return min((float(abs(cycle.velocity[0])) for cycle in take.cycles), default=0.0)


def _unlike_plain_walk(cycle: Cycle, weights: Floats) -> float:
    """Least for a steady, straight walk at an ordinary pace."""
    forward, angular, lateral = cycle.velocity * weights
    return float(2 * np.hypot(angular, lateral) + cycle.flaw + 0.1 * min(abs(forward - 1.2), 5))


def _without_braking(cycles: Sequence[Cycle], anatomy: Anatomy) -> list[Cycle]:
    """Without the choppy steps by which a runner brakes for a corner: nobody keeps those up."""
    runs = [cycle for cycle in cycles if is_run(cycle, anatomy)]
    if not runs:
        return list(cycles)
    steadiest = min(runs, key=lambda cycle: cycle.flaw + 0.2 * abs(cycle.velocity[1]))
    shortest = CHOPPY * min(steadiest.period, RUN_PERIOD * anatomy.scale**0.5)
    return [cycle for cycle in cycles if cycle.period > shortest]


def _of_one_style(cycles: Sequence[Cycle], anatomy: Anatomy) -> list[Cycle]:
    """Without those that carry a box or crouch where most of their neighbours do not."""
    points = np.array([cycle.velocity for cycle in cycles]) * axis_weights(anatomy)
    joints = [*anatomy.spine, *(j for arm in anatomy.arms for j in (arm.upper_arm, arm.forearm))]
    poses = np.array([cycle.pose[[anatomy.hips, *joints]] for cycle in cycles])
    heights = np.array([cycle.motion[0, anatomy.hips, 5] for cycle in cycles]) / anatomy.size
    apart = np.sqrt((quat.angle(poses[:, None], poses) ** 2).mean(-1)) + abs(
        heights[:, None] - heights
    )
    kept = []
    for n, cycle in enumerate(cycles):
        others = np.flatnonzero(near(points, points[n]) < NEIGHBOURHOOD)
        oddness = np.median(apart[np.ix_(others, others)], axis=1)
        most = max(ODD_RATIO * np.median(oddness), LEAST_ODD)
        if len(others) < FEWEST_NEIGHBOURS or oddness[others == n][0] < most:
            kept.append(cycle)
    return kept


def _missing_sides(cycles: Sequence[Cycle], mirror: Mirror, weights: Floats) -> list[Cycle]:
    points = np.array([cycle.velocity for cycle in cycles]) * weights
    lacking = [near(points, point * (1, -1, -1)).min() > 1 for point in points]
    return [mirror(cycle) for cycle, lacks in zip(cycles, lacking, strict=True) if lacks]


def _best_standing(takes: Sequence[Gaits], walk: Cycle, anatomy: Anatomy) -> Cycle | None:
    """A clip made for idling beats a pause in a walk; then the one most like the walk."""

    def misfit(take: Gaits) -> float:
        assert take.standing
        unlike = quat.angle(take.standing.pose, walk.pose)[anatomy.skeleton.subtree(anatomy.hips)]
        lower = walk.motion[0, anatomy.hips, 5] - take.standing.motion[0, anatomy.hips, 5]
        return float(0.15 * bool(take.cycles) + unlike.mean() + 2 * max(lower, 0) / anatomy.size)

    best = min((take for take in takes if take.standing), key=misfit, default=None)
    return best.standing if best else None


def _knees(takes: Sequence[Gaits], walk: Cycle, anatomy: Anatomy) -> Hinges:
    rotations = walk.pose.copy()
    rotations[anatomy.skeleton.ancestors(anatomy.hips)] = quat.IDENTITY
    pose = anatomy.skeleton.pose(rotations[None], walk.motion[:1, :, 3:])
    return Hinges.knees(anatomy, np.mean([take.knees for take in takes if take.cycles], 0), pose)
