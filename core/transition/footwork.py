"""Turn planned stances into the paths of the feet."""

from dataclasses import dataclass

import numpy as np

from .. import quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Planar, Quats, Vectors
from ..contact.soles import Soles, foot_points, lift_height
from ..gap import PAD, DerivativeTarget, Gap
from ..skeleton import Pose
from .steps import Stance

HOLD = 4e4  # weight on a planted foot's velocity
PIN = 1e7  # weight on its position
YAW_HOLD, ROLL_HOLD = 3e3, 1e3  # weights on a planted foot's turning
ROLL_DAMPING, HEIGHT_DAMPING = 100.0, 30.0  # on any foot's speed
YAW_PIN, PITCH_PIN, PLANTED_PITCH_PIN, JUMP_POSE = 2e3, 3e4, 1e5, 3e4  # on its usual pose
FOOT_GAP = 0.12  # metres, for a human, that a swinging foot keeps from the other
ON_ITS_SIDE = np.radians(55)  # of roll
# Metres ahead of the pelvis, and a foot's usual pitch there: heel up behind, toes up in front.
STANCE_PITCH = (-0.6, -0.35, -0.12, 0.32, 0.5), (1.2, 0.45, 0, 0, -0.3)
SWING_PITCH = (-0.6, -0.3, 0, 0.25, 0.5), (1.4, 1.0, 0.4, 0, -0.35)
FULL_STEP = 0.6  # m; a shorter step pitches the foot less
HEEL_FADE, TOE_FADE, LEVEL_FADE, FREEING_TIME = 0.15, 0.08, 0.3, 0.15  # seconds
LIFTING_TIME = 0.11  # seconds in which even a slow step is half-way up
KICK, KICK_SPEED, KICK_TIME = 0.045, 3.2, 0.45  # m for each m/s above this, in a swing this long


@dataclass(frozen=True, eq=False)
class Footwork:
    ankles: Vectors  # (frames, legs, 3)
    rotations: Quats  # (frames, legs, 4)
    free: Floats  # (frames, legs): 0 on the ground, 1 well clear of it


@dataclass(frozen=True, eq=False)
class SeamGround:
    """What the feet of one seam move on, and under."""

    gap: Gap
    anatomy: Anatomy
    soles: Soles
    floor: Floats  # (frames,)
    pelvis: Vectors  # (frames, 3)
    facing: Floats  # (frames,), unwrapped
    flying: Floats  # (frames,): 1 where the body is in a jump


def move_feet(pose: Pose, stances: tuple[Stance, ...], ground: SeamGround) -> Footwork:
    """`pose` is right at the cuts and a first guess between them. Spots are in world space."""
    guesses = pose.rotations[:, ground.anatomy.feet]
    balls = foot_points(pose, ground.anatomy)[1]
    angles = ground.soles.angles(guesses)
    feet = [
        _FootPath(side, [s for s in stances if s.foot == side], ground)
        for side in range(balls.shape[1])
    ]
    ahead, _ = ground.soles.rolled(angles[..., 0], angles[..., 1])
    spots = vector.to_planar(balls) - ahead * np.exp(1j * angles[..., 2])
    tracks = [foot.track(spots[:, foot.side]) for foot in feet]
    tracks = [foot.passing(tracks[foot.side], tracks[foot.side ^ 1]) for foot in feet]

    turned = [foot.angles(angles[:, foot.side], tracks[foot.side]) for foot in feet]
    rotations = ground.soles.rotations(np.stack(turned, 1))
    # On its side a foot has no pitch or yaw to speak of, and in a jump it belongs to the leg.
    sideways = abs(angles[[PAD, -PAD - 1], :, 0]).max(0) > ON_ITS_SIDE
    rotations = quat.lerp(rotations, guesses, np.maximum(sideways, ground.flying[:, None]))

    angles = ground.soles.angles(rotations)
    ahead, rise = ground.soles.rolled(angles[..., 0], angles[..., 1])
    heights = [
        foot.heights(balls[:, foot.side, 2], rise[:, foot.side], tracks[foot.side]) for foot in feet
    ]
    places = np.stack(tracks, 1) + ahead * np.exp(1j * angles[..., 2])
    offsets = quat.rotate(rotations, ground.soles.own_ball)
    ankles = vector.from_planar(places, np.stack(heights, 1)) - offsets
    return Footwork(ankles, rotations, np.stack([foot.free for foot in feet], 1))


class _FootPath:
    def __init__(self, side: int, stances: list[Stance], ground: SeamGround) -> None:
        self.side, self.stances, self.ground, self.gap = side, stances, ground, ground.gap
        self.scale = ground.anatomy.scale
        self.down, self.held = (
            sum(
                (self.gap.share(s.land, s.lift, order) for s in stances),
                np.zeros(len(self.gap) - order),
            )
            for order in (0, 1)
        )
        bounds = [0.0, *(t for s in stances for t in (s.land, s.lift)), self.gap.seconds]
        self.swings = [(a, b) for a, b in zip(bounds[::2], bounds[1::2], strict=True) if b > a]
        self.raised = sum((np.sin(np.pi * self._phase(*s)) for s in self.swings), 0 * self.down)

    @property
    def free(self) -> Floats:
        """Like `raised`, but also 1 at a cut where a clip has the foot in the air."""
        times = self.gap.times
        away = [np.maximum(s.land - times, times - s.lift) for s in self.stances]
        return series.smoothstep(np.min([*away, 1 + 0 * times], axis=0) / FREEING_TIME)

    def _phase(self, start: float, stop: float) -> Floats:
        return np.clip((self.gap.times - start) / (stop - start), 0, 1)

    def _track_targets(self, guess: Planar) -> list[DerivativeTarget]:
        pinned, spots = np.zeros(len(self.gap)), np.zeros(len(self.gap), complex)
        for stance in self.stances:
            if stance.spot is not None:
                nearest = abs(self.gap.times - (stance.land + stance.lift) / 2).argmin()
                pinned[nearest], spots[nearest] = PIN, stance.spot
        return [
            DerivativeTarget(1, HOLD * self.held**2),
            DerivativeTarget(0, pinned, spots),
            self._in_jump(guess),
        ]

    def _in_jump(self, guess: Floats) -> DerivativeTarget:
        return DerivativeTarget(0, JUMP_POSE * self.ground.flying**2, guess)

    def track(self, guess: Planar) -> Planar:
        """From above: where the ball would be, if the foot were flat."""
        return self.gap.fill(guess, *self._track_targets(guess))

    def passing(self, track: Planar, other: Planar) -> Planar:
        """The track, bowed outwards where it would swing through the other leg."""
        outward = np.exp(1j * self.ground.facing) * (1j, -1j)[self.side % 2]
        apart = (track - other) / outward / self.scale
        width = np.ptp(self.ground.soles.outline[0][..., 1]) / self.scale
        ends = min(max(FOOT_GAP, width), *abs(apart[[PAD, -PAD - 1]]))
        close = (abs(apart.imag) < 0.15) & (apart.real > -0.06) & (self.raised > 0.6)
        if not close.any():
            return track
        push = np.maximum(ends - apart.real, 0)[close].max() * self.scale
        quick = np.minimum(max(b - a for a, b in self.swings) / 0.35, 1) ** 2
        swings = [s for s in self.swings if (close & (self._phase(*s) % 1 > 0)).any()]
        bow = sum(np.sin(np.pi * self._phase(*swing)) ** 2 for swing in swings)
        bowed: Planar = track + outward * bow * push * quick
        return bowed

    def angles(self, guess: Vectors, track: Planar) -> Vectors:
        """Roll, pitch and yaw: flat and steady on the ground, but for the heel's lift."""
        gap, ground = self.gap, self.ground
        roll, pitch, yaw = guess.T
        splay = np.angle(np.exp(1j * (yaw - ground.facing)))
        yaw = ground.facing + gap.from_cuts(splay, 1e9)
        yaw[: PAD + 1] = (ground.facing + splay)[: PAD + 1]
        yaw[-PAD - 1 :] = (ground.facing + splay)[-PAD - 1 :]
        steady = DerivativeTarget(1, YAW_HOLD * self.held)
        yaw = gap.fill(yaw, steady, DerivativeTarget(0, YAW_PIN, yaw))
        roll = gap.fill(roll, DerivativeTarget(1, ROLL_DAMPING + ROLL_HOLD * self.held))

        ahead = ((track - vector.to_planar(ground.pelvis)) * np.exp(-1j * yaw)).real / self.scale
        standing = np.interp(ahead, *STANCE_PITCH)
        swinging = np.interp(ahead, *SWING_PITCH)
        stride = series.smoothstep(abs(track - track[0]).max() / self.scale / FULL_STEP)
        usual = standing + (swinging * stride - standing) * (1 - self.down) * np.sqrt(self.raised)
        usual = ground.soles.suited(usual, self.side)
        if ground.anatomy.is_animal:  # a paw folds as its gait has it, and is flat on the ground
            usual = pitch * np.sqrt(self.raised)
        # Raised toes come down at once; a raised heel may be the style of the clip.
        heel, toes = np.maximum(pitch - usual, 0), np.minimum(pitch - usual, 0)
        wanted = usual + gap.from_cuts(heel, HEEL_FADE) + gap.from_cuts(toes, TOE_FADE)
        firmness = (PITCH_PIN + PLANTED_PITCH_PIN * self.down) * gap.freedom
        pitch = gap.fill(pitch, DerivativeTarget(0, firmness, wanted))
        return np.column_stack([roll, pitch, yaw])

    def heights(self, guess: Floats, rise: Floats, track: Planar) -> Floats:
        """Of the ball, which the foot's tilt lifts by `rise`."""
        gap, floor = self.gap, self.ground.floor
        above = guess - rise - floor
        # A foot that a clip has planted stays at that clip's level, even if the floor is not.
        level = np.minimum(above, 0)
        for stance in self.stances:
            for cut, holds in ((PAD, stance.land < 0), (-PAD - 1, stance.lift > gap.seconds)):
                level[cut] = above[cut] if holds else level[cut]
        resting = (
            floor + rise + gap.from_cuts(level, TOE_FADE if self.ground.soles.skin else LEVEL_FADE)
        )

        lifted = np.zeros(len(gap))
        for start, stop in self.swings:
            phase = self._phase(start, stop)
            distance = np.ptp(
                np.interp([start, stop], gap.times, abs(np.diff(track, prepend=track[0])).cumsum())
            )
            distance, seconds = distance / self.scale, stop - start
            # Runners kick their heels up behind them.
            kick = KICK * np.clip(distance / seconds - KICK_SPEED, 0, 5)
            kick *= min(seconds / KICK_TIME, 1) ** 3
            prompt = series.smoothstep(np.minimum(phase, 1 - phase) * seconds / LIFTING_TIME) / 2
            arc = np.maximum(np.sin(np.pi * phase).clip(0) ** 1.3, prompt)
            lifted += lift_height(distance, seconds) * arc
            kick *= start > 0 or self.down[PAD] > 0
            lifted += kick * np.sin(np.pi * phase**0.8) ** 2
        targets = (
            DerivativeTarget(0, 0.3 * PIN * self.down**4, resting),
            DerivativeTarget(1, HEIGHT_DAMPING),
            self._in_jump(guess),
        )
        low = resting + (lifted - 0.002) * self.scale

        # A knee folds only so far, so a high foot must come down to pass under the hips.
        pelvis, size = self.ground.pelvis, self.ground.anatomy.size
        beside = abs(track - vector.to_planar(pelvis)) / size
        ceiling = pelvis[:, 2] - 0.65 * size * np.exp(-((beside / 0.6) ** 2)) + beside**2 * size / 3
        ceiling += (
            gap.from_cuts(np.maximum(guess - ceiling, 0) * 1.5, 0.15)
            + self.ground.flying * 9 * size
        )
        return gap.fill(guess, *targets, low=low, high=np.maximum(ceiling, low + 0.02 * size))
