"""One gait cycle: cut from a take, freed of its travel, closed, and stored as Fourier series."""

from dataclasses import dataclass

import numpy as np

from .. import body, quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Planar, Quats
from ..clip import Clip
from ..contact.detect import Contacts
from ..contact.soles import foot_points
from ..contact.strides import Stride, Swing
from . import feet, fourier

SWAY = 0.04  # metres that a human's pelvis strays from its path
TWIST = np.radians(10)  # and that it turns from its facing
ASKEW = np.radians(12)  # hips this near the line of travel are taken to face along it
TRAVELLING, SQUARING = 0.3, 0.4  # m/s from which they are, and the share of that turned away
MOST_SPLAY, MOST_DRIFT = 0.6, 0.04  # radians that a foot turns out; m that it swings off its line
SETTLING_TIME = 0.07  # seconds from a swing at which a footprint is read
UNSTEADY_FLAW = 0.2  # for a velocity that changes by as much as itself within the cycle


@dataclass(frozen=True, eq=False)
class Cycle:
    """It starts at left toe-off, and right toe-off is at phase one half.

    The hips' place in `pose` and `motion` is taken by the pelvis in the travelling frame, whose
    X is ahead, whose Y is to the left, and whose origin is on the floor. An animal's legs keep no
    one order, so the motion of each is by its own foot's phase, in which it blends between gaits.
    """

    velocity: Floats  # forward m/s, angular rad/s, lateral m/s; left is positive
    period: float
    pose: Quats  # (joints, 4): the mean rotations
    motion: Floats  # (TERMS, joints, 6): rotation vectors from `pose`, then translations
    feet: Floats  # (legs, feet.COLUMNS)
    flaw: float  # how far its end was from its start; about 0.05 in a steady capture


class CycleExtractor:
    """Cuts cycles out of one clip."""

    def __init__(
        self, clip: Clip, anatomy: Anatomy, contacts: Contacts, twist: float = 0.0
    ) -> None:
        """`twist` is how far its hips are turned from its facing throughout."""
        self.clip, self.anatomy, self.contacts, self.twist = clip, anatomy, contacts, twist
        world, self.frames = clip.world, np.arange(len(clip))
        travelled = contacts.belt * self.frames / clip.fps
        pelvis = body.pelvis(world, anatomy)
        self.track, self.height = vector.to_planar(pelvis) + travelled, pelvis[:, 2]
        self.facing = (
            np.unwrap(np.angle(vector.to_planar(body.leftward(world, anatomy)) * -1j)) - twist
        )

        self.angles = contacts.soles.angles(world.rotations[:, anatomy.feet])
        balls = foot_points(world, anatomy)[1]
        ahead, rise = contacts.soles.rolled(self.angles[..., 0], self.angles[..., 1])
        self.spots = vector.to_planar(balls) - ahead * np.exp(1j * self.angles[..., 2])
        self.spots += travelled[:, None]
        self.levels = balls[..., 2] - rise

    def stride(self, stride: Stride) -> Cycle:
        start, length = stride.first.lift, stride.end - stride.first.lift
        swings = sorted(stride.swings, key=lambda swing: swing.foot)
        travel = _SteadyTravel(self, start, length)
        if self.anatomy.is_animal:
            swings = [self._without_skating(swing, travel) for swing in swings]
        lifts = [(swing.lift - swings[0].lift) / length % 1 for swing in swings]
        floor = float(np.mean([self._level(swing, length) for swing in swings]))
        fractions = (fourier.unaligned(lifts[1]) + (swings[0].lift - start) / length) % 1
        pose, motion, unclosed = self._joints(travel, fractions, floor)
        for joints, swing in zip(self.anatomy.leg_joints, swings, strict=False):
            own = (
                fourier.unaligned((swing.land - swing.lift) / length)
                + (swing.lift - start) / length
            )
            motion[:, joints] = self._joints(travel, own % 1, floor, pose)[1][:, joints]
        rows = np.array([self._foot(s, travel, n) for s, n in zip(swings, lifts, strict=True)])
        flaw = unclosed + travel.unsteadiness
        return Cycle(travel.velocity, length / self.clip.fps, pose, motion, rows, flaw)

    def standing(self, frames: slice) -> Cycle:
        """Its period is the length of the idling, and its feet have no steps."""
        length = frames.stop - frames.start - 1
        travel = _SteadyTravel(self, frames.start, length, still=True)
        floor = float(self.levels[frames].mean())
        pose, motion, flaw = self._joints(travel, fourier.PHASES, floor)
        rows = np.zeros((len(self.anatomy.legs), feet.COLUMNS))
        centre, facing = travel.at(np.zeros(1))
        offsets = (self.spots[frames].mean(0) - centre) * np.exp(-1j * facing)
        rows[:, feet.AHEAD], rows[:, feet.ASIDE] = offsets.real, offsets.imag
        rows[:, feet.SPLAY] = np.angle(np.exp(1j * (self.angles[frames, :, 2] - facing)).mean(0))
        rows[:, feet.PITCH.start] = self.angles[frames, :, 1].mean(0) * self.anatomy.is_biped
        return Cycle(np.zeros(3), max(length / self.clip.fps, 1.0), pose, motion, rows, flaw)

    def _without_skating(self, swing: Swing, travel: "_SteadyTravel") -> Swing:
        """A paw that is dragged along could not hold for as long, so it is down for less."""
        way = np.diff(travel.at(np.array([0.0, 1.0]))[0])[0]
        step = np.diff(series.at(self.spots[:, swing.foot], np.array([swing.lift, swing.land])))[0]
        dragged = (
            1 - (step * way.conjugate()).real / (abs(way) ** 2 + vector.TINY)
        ) * travel.length
        more = float(np.clip(dragged, 0, (travel.length - swing.land + swing.lift) / 2)) / 2
        return Swing(swing.foot, swing.lift - more, swing.land + more)

    def _level(self, swing: Swing, length: float) -> float:
        """The foot's height in the middle of the stances on either side of a swing."""
        half = (length - swing.land + swing.lift) / 2
        middles = np.array([swing.lift - half, swing.land + half])
        return float(series.at(self.levels[:, swing.foot], middles).mean())

    def _joints(
        self, travel: "_SteadyTravel", fractions: Floats, floor: float, pose: Quats | None = None
    ) -> tuple[Quats, Floats, float]:
        hips = self.anatomy.hips
        fractions = np.concatenate([fractions, [0, 1]])
        frames = travel.start + fractions * travel.length
        sampled = self.clip.at(frames)
        rotations, translations = sampled.rotations, sampled.translations
        centres, facings = travel.at(fractions)
        unturn = quat.about(vector.Z, -facings)
        rotations[:, hips] = quat.mul(unturn, sampled.world_of(np.array([hips])).rotations[:, 0])
        offsets = (series.at(self.track, frames) - centres) * np.exp(-1j * facings)
        translations[:, hips] = vector.from_planar(offsets, series.at(self.height, frames) - floor)

        pose = quat.mean(rotations[:-2]) if pose is None else pose
        values = np.concatenate([quat.difference(pose, rotations), translations], -1)
        closed, gap = _closed(values, fractions)
        legs = [j for leg in self.anatomy.legs for j in (leg.thigh, leg.shin)]
        unclosed = vector.length(gap[legs, :3]).mean() + abs(gap[hips, 5]) / self.anatomy.size
        return pose, fourier.fit(closed), float(unclosed)

    def _foot(self, swing: Swing, travel: "_SteadyTravel", lift: float) -> Floats:
        row, foot = np.zeros(feet.COLUMNS), swing.foot
        share = (swing.land - swing.lift) / travel.length
        row[feet.LIFT], row[feet.SWING] = lift, share
        own = (swing.lift - travel.start) / travel.length

        # The stances before and after the swing are one stance, once the cycle is closed.
        middles = own + np.array([share - 1, share + 1]) / 2
        centres, facings = travel.at(middles)
        settle = min(SETTLING_TIME * self.clip.fps, (1 - share) * travel.length / 2)
        stood = np.array([swing.lift - settle, swing.land + settle])
        prints = series.at(self.spots[:, foot], stood)
        if self.anatomy.is_animal:  # a paw that skates is taken where it lands and lifts on average
            spots = series.at(self.spots[:, foot], np.array([swing.lift, swing.land]))
            step = centres[1] - centres[0]
            prints = spots.mean() + np.array([-0.5, 0.5]) * step
        offset = ((prints - centres) * np.exp(-1j * facings)).mean()
        directions = series.at(np.exp(1j * self.angles[:, foot, 2]), stood)
        row[feet.AHEAD], row[feet.ASIDE] = offset.real, offset.imag
        splay = np.angle((directions * np.exp(-1j * facings)).mean())
        row[feet.SPLAY] = np.clip(splay, self.twist - MOST_SPLAY, self.twist + MOST_SPLAY)

        swung = np.linspace(0, 1, 25)
        frames = swing.lift + swung * (swing.land - swing.lift)
        curves = np.linalg.pinv(feet.swing_basis(swung))
        path, step = series.at(self.spots[:, foot], frames), prints[1] - prints[0]
        eased = series.smoothstep(swung)
        if self.anatomy.is_animal:
            path -= prints[0]
        else:
            path -= path[0] + (path[-1] - path[0] - step) * eased
        weight = abs(step) ** 2 + (0.05 * self.anatomy.scale) ** 2
        ahead = ((path - step * eased) * step.conjugate()).real / weight
        drift = (path - step * (eased + ahead)) * np.exp(-1j * facings.mean())
        drift *= min(1, MOST_DRIFT * self.anatomy.scale / (abs(drift).max() + 1e-9))
        height = series.at(self.levels[:, foot], frames)
        row[feet.PROGRESS] = curves @ ahead
        row[feet.DRIFT_AHEAD], row[feet.DRIFT_ASIDE] = curves @ drift.real, curves @ drift.imag
        ends = height[0] + (height[-1] - height[0]) * eased
        if self.anatomy.is_animal:  # which may lift and land well above the ground
            ends = np.minimum(ends, self._level(swing, travel.length))
        row[feet.HEIGHT] = curves @ (height - ends)

        fractions = np.concatenate([(fourier.unaligned(share) + own) % 1, [0, 1]])
        for part, axis in ((feet.ROLL, 0), (feet.PITCH, 1)):
            angles = series.at(self.angles[:, foot, axis], travel.start + fractions * travel.length)
            row[part] = fourier.fit(_closed(angles, fractions)[0])
        return row


class _SteadyTravel:
    """The steady travel over part of a take: a line or a circle, as in the paper.

    A real turn is sharper than an arc. Whatever exceeds a gait's usual sway stays with the
    travel, or it would come back in every cycle of a long bend.
    """

    def __init__(
        self, extractor: CycleExtractor, start: float, length: float, still: bool = False
    ) -> None:
        self.start, self.length = start, length
        fractions, scale = np.linspace(0, 1, 33), extractor.anatomy.scale
        frames, seconds = start + fractions * length, max(length, 1) / extractor.clip.fps
        track = series.at(extractor.track, frames)
        facing = series.at(extractor.facing, frames)
        self.turn = 0.0 if still else facing[-1] - facing[0]
        self.first = facing.mean() - self.turn / 2
        self.step = 0j if still else (track[-1] - track[0]) / self._swept(np.ones(1))[0]

        skew = np.angle(self.step**2) / 2
        trust = series.smoothstep(abs(self.step) / seconds / scale / TRAVELLING - 1)
        skew *= trust * series.smoothstep(3 - 2 * abs(skew) / ASKEW)
        self.first, self.step = self.first + skew, self.step * np.exp(-1j * skew)
        self.velocity = np.array([self.step.real, self.turn, self.step.imag]) / seconds

        sway = track - self.step * self._swept(fractions)
        self.origin = sway.mean()
        twist = facing - facing.mean() - self.turn * (fractions - 0.5)
        sideways = abs(self.step.imag) / (abs(self.step) + 0.1 * scale)
        self._sway = _excess(sway - self.origin, (SWAY + 0.1 * sideways) * scale) * (not still)
        # Hips that are askew by a capture's calibration are partly squared to the travel.
        self._twist = (_excess(twist, TWIST) - SQUARING * skew) * (not still)

        speeds = np.diff(track)[[0, -1]] * 32 / seconds * np.exp([0, -1j * self.turn])
        self.unsteadiness = UNSTEADY_FLAW * float(
            abs(speeds[1] - speeds[0]) / (abs(self.step) / seconds + 0.5 * scale)
        )

    def _swept(self, fractions: Floats) -> Planar:
        """∫ of the facing over a fraction of the cycle."""
        half = self.turn * fractions / 2
        swept: Planar = fractions * np.sinc(half / np.pi) * np.exp(1j * (self.first + half))
        return swept

    def at(self, fractions: Floats) -> tuple[Planar, Floats]:
        """The travelling frame's origin and facing, also a little outside the cycle."""
        within, known = fractions % 1, np.linspace(0, 1, len(self._sway))
        centres = (
            self.origin + self.step * self._swept(fractions) + np.interp(within, known, self._sway)
        )
        return centres, self.first + self.turn * fractions + np.interp(within, known, self._twist)


def _excess(values: Floats, limit: float) -> Floats:
    """What must be taken from the values to scale them down to a limit."""
    excess: Floats = values * (1 - limit / max(abs(values).max(), limit))
    return excess


def _closed(values: Floats, fractions: Floats) -> tuple[Floats, Floats]:
    """The last two samples are the cycle's ends. Spreads their gap over the others."""
    gap = values[-1] - values[-2]
    return values[:-2] - np.multiply.outer(fractions[:-2] - 0.5, gap), gap
