"""Candidate seams, as arrays with a row for each: two cuts, a duration and a turn."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import body, series, vector
from ..arrays import Floats, Indices, Mask, Planar
from ..contact.soles import foot_points
from .classify import fall_acceleration, standing_height
from .heading import share_an_origin, turn_between
from .options import MotionClass, TransitionOptions
from .take import STANDING_SPEED, Take

SHORTEST_FALL, LONGEST_FALL, LIVELINESS_TIME = 0.03, 2.0, 0.5  # seconds
HOP_TIME, HOP_SPEED = 0.25, 1.5  # a hop's least seconds in the air, and its most m/s along
FREE_RISE, RISE_TIME = 0.2, 2.2  # m of the hips that take no time, and seconds for one more
RESTING_SHARE = 0.55  # of that time, in which a body is too low to step
TOUCHING = 0.96  # of standing height, at which a falling body's feet meet the floor
HALF_CIRCLE = np.radians(140)  # from which a turn might as well go either way round


@dataclass(frozen=True, eq=False)
class BodyStates:
    """One side of each seam: at human scale, and turned as the first clip lies."""

    velocity: Planar  # of the centre of mass, which the feet are measured from
    height: Floats  # of the pelvis
    climb: Floats
    facing: Planar  # unit
    feet: Planar  # (rows, legs), the balls
    foot_velocities: Planar
    foot_heights: Floats
    foot_climbs: Floats
    foot_directions: Planar  # (rows, legs), unit
    planted: Mask  # (rows, legs)
    air_time: Floats  # to the landing or since the take-off; 0 on the ground

    @property
    def hops(self) -> Mask:
        """In a jump that is more up than along, and so wants both feet."""
        return (self.air_time > HOP_TIME) & (abs(self.velocity) < HOP_SPEED)

    @property
    def stands(self) -> Mask:
        return np.asarray(self.planted.all(1) & (abs(self.velocity) < STANDING_SPEED))

    def select(self, rows: Indices, feet: Indices | None = None) -> "BodyStates":
        """These rows, with each row's feet in the given order."""
        legs = self.feet.shape[1]
        both = legs * rows[:, None] + (np.arange(legs) if feet is None else feet)
        return BodyStates(*(v.take(rows if v.ndim == 1 else both) for v in vars(self).values()))

    def turned(self, spin: Planar) -> "BodyStates":
        fields = vars(self).values()
        return BodyStates(*((v.T * spin).T if np.iscomplexobj(v) else v for v in fields))


@dataclass(frozen=True, eq=False)
class Seams:
    lasts: Indices
    firsts: Indices
    frames: Indices
    seconds: Floats
    turns: Floats  # for the second clip
    travel: Planar | None  # at human scale, where the second clip may not move
    pose_effort: Floats  # ∫ acceleration² of the body about the pelvis
    liveliness: Floats  # the mean acceleration² that the takes have near the cuts
    leaving: BodyStates
    arriving: BodyStates
    gravity: float  # at human scale
    standing: float  # the height of the pelvis on straight legs, at human scale
    flies: bool  # whether either clip is a jump or a fall
    wanted_turn: float  # by the user

    @cached_property
    def swivels(self) -> Floats:
        """Radians that the body turns. Near half a circle, it goes the way round that is wanted."""
        angles = np.angle(self.arriving.facing / self.leaving.facing)
        is_contrary = (abs(angles) > HALF_CIRCLE) & (angles * self.wanted_turn < 0)
        return np.asarray(angles - 2 * np.pi * np.sign(angles) * is_contrary)

    @cached_property
    def rests(self) -> Floats:
        """(rows, 2): seconds on both feet at each end, to rise from a crouch or sink into one."""
        a, b = self.leaving, self.arriving
        is_low = np.column_stack(
            [a.stands & (a.height < b.height), b.stands & (b.height < a.height)]
        )
        rise = np.minimum(a.height, self.standing) - np.minimum(b.height, self.standing)
        seconds = np.minimum(RESTING_SHARE * rising_time(rise), self.seconds / 2)
        return np.asarray(is_low * seconds[:, None])


def rising_time(rise: Floats) -> Floats:
    """The seconds in which a human's hips go up or down by so much."""
    return np.asarray(RISE_TIME * np.sqrt(np.maximum(abs(rise) - FREE_RISE, 0)))


def effort(shift: Floats, start: Floats, end: Floats, seconds: Floats) -> Floats:
    """∫ acceleration² of the smoothest path with this shift and these end velocities."""
    excess = shift - (start + end) * seconds / 2
    total: Floats = 12 * abs(excess) ** 2 / seconds**3 + abs(end - start) ** 2 / seconds
    return total


@dataclass(frozen=True, eq=False)
class CutFeatures:
    """What the search needs of one take, per frame and at human scale."""

    take: Take
    points: Floats  # (frames, points, 3): the landmarks of the pose, about the pelvis
    point_velocities: Floats
    liveliness: Floats
    states: BodyStates

    @classmethod
    def of(cls, take: Take, options: TransitionOptions, direction: int) -> "CutFeatures":
        """`direction` is 1 for the clip that is left, and -1 for the one that is reached."""
        scale, fps = take.anatomy.scale, take.clip.fps
        points = _landmarks(take, options.plant_feet) / scale
        liveliness = series.moving_mean(take.accelerations, LIVELINESS_TIME * fps) / scale**2
        pull = fall_acceleration(take.anatomy, options) / scale
        states = _body_states(take, pull, direction)
        return cls(take, points, series.rate(points, fps), liveliness, states)


def list_seams(
    before: CutFeatures,
    after: CutFeatures,
    cuts: Indices,
    frames: Indices,
    options: TransitionOptions,
) -> Seams:
    """One for each (last, first) pair of `cuts`, with its length in `frames`."""
    anatomy, contacts = before.take.anatomy, before.take.contacts
    lasts, firsts = cuts.T
    seconds = frames / before.take.clip.fps

    turns = np.zeros(len(frames))
    if options.align:
        turn, turning = turn_between(before.take, after.take, lasts, firsts)
        turns = turn + turning * seconds
    spin = np.exp(1j * turns)

    travel = None
    if is_pinned(before.take, after.take, options) and not (before.take.belt or after.take.belt):
        gap = after.take.balance[firsts] - before.take.balance[lasts]
        travel = vector.to_planar(gap) / anatomy.scale

    a, b = before.points[lasts], after.points[firsts]
    va, vb = before.point_velocities[lasts], after.point_velocities[firsts]
    flat_a, flat_b, flat_va, flat_vb = map(vector.to_planar, (a, b, va, vb))
    span, wide = seconds[:, None], spin[:, None]
    pose_effort = effort(flat_b * wide - flat_a, flat_va, flat_vb * wide, span) + effort(
        b[..., 2] - a[..., 2], va[..., 2], vb[..., 2], span
    )
    return Seams(
        lasts,
        firsts,
        frames,
        seconds,
        turns,
        travel,
        pose_effort.mean(1),
        (before.liveliness[lasts] + after.liveliness[firsts]) / 2,
        before.states.select(lasts),
        after.states.select(firsts).turned(spin),
        fall_acceleration(anatomy, options) / anatomy.scale,
        standing_height(anatomy, contacts) / anatomy.scale if contacts else 0.0,
        MotionClass.FLIGHT in (before.take.motion_class, after.take.motion_class),
        after.take.turn,
    )


def is_pinned(before: Take, after: Take, options: TransitionOptions) -> bool:
    """Whether the second clip stays where it is."""
    return not options.align or share_an_origin(before, after)


def _landmarks(take: Take, plant_feet: bool) -> Floats:
    anatomy, positions = take.anatomy, take.seen.world.positions
    if not anatomy.legs:
        every: Floats = positions[:, anatomy.skeleton.subtree(anatomy.hips)] - take.pelvis[:, None]
        return every
    joints = [
        *anatomy.spine[-1:] * 2,
        *(joint for arm in anatomy.arms for joint in (arm.upper_arm, arm.forearm, arm.hand)),
        *(joint for leg in anatomy.legs for joint in (leg.thigh, leg.shin)),
    ]
    ankles, balls = foot_points(take.seen.world, anatomy)
    # Where steps are planned, they account for the feet's travel, and only their roll is left.
    feet = ankles - balls if plant_feet else ankles - take.pelvis[:, None]
    return np.concatenate([positions[:, joints] - take.pelvis[:, None], feet], axis=1)


def _body_states(take: Take, pull: float, direction: int) -> BodyStates:
    anatomy, fps, contacts = take.anatomy, take.clip.fps, take.contacts
    scale, count = anatomy.scale, len(take.clip)
    velocity = take.velocity / scale
    height = (take.pelvis[:, 2] - take.floor) / scale
    facing = np.ones(count, complex)
    feet, foot_velocities = np.zeros((2, count, 2, 3))
    directions, planted = np.ones((count, 2), complex), np.ones((count, 2), bool)
    air_time = np.zeros(count)
    if contacts is not None:
        world, planted = take.seen.world, contacts.planted
        facing = np.exp(1j * np.angle(body.facing(world, anatomy)))
        balls = foot_points(world, anatomy)[1]
        feet = (
            balls - vector.from_planar(vector.to_planar(take.balance), take.floor)[:, None]
        ) / scale
        foot_velocities = (series.rate(balls, fps) + vector.from_planar(take.belt)) / scale
        foot_velocities[planted] = 0
        yaws = contacts.soles.angles(world.rotations[:, anatomy.feet])[..., 2]
        directions = np.exp(1j * yaws)

        # The legs reach for the floor, so the body falls only until they can touch it.
        touching = TOUCHING * standing_height(anatomy, contacts) / scale
        drop = np.maximum(height - touching, 0.2 * np.maximum(contacts.heights.min(1), 0) / scale)
        # It is the centre of mass that falls, and legs that are drawn up have raised it.
        above = (take.centre - take.pelvis)[:, 2] / scale
        drop += (
            np.maximum(above - above.min(), 0)
            * take.airborne
            * (take.motion_class is MotionClass.FLIGHT)
        )
        climb, pull = direction * series.rate(take.centre[:, 2], fps) / scale, max(pull, 1e-3)
        fall = (climb + np.sqrt(climb**2 + 2 * pull * drop)) / pull
        air_time = np.where(
            take.airborne & anatomy.is_biped, np.clip(fall, SHORTEST_FALL, LONGEST_FALL), 0
        )
    return BodyStates(
        vector.to_planar(series.rate(take.centre, fps) + vector.from_planar(take.belt)) / scale,
        height,
        velocity[:, 2],
        facing,
        vector.to_planar(feet),
        vector.to_planar(foot_velocities),
        feet[..., 2],
        foot_velocities[..., 2],
        directions,
        planted,
        air_time,
    )
