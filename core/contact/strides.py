"""Find the strides and the standing in an uncut take."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .. import body, quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Mask
from ..clip import Clip, concatenate
from ..placement import Placement, place
from .detect import Contacts, find_contacts
from .game_cycles import with_eased_stances

LONGEST_SWING, LONGEST_PAUSE, DOUBLE_SUPPORT_TIME = 1.3, 0.5, 0.12  # seconds
LEAST_SWING, MOST_SWING, LONGEST_STANCE = 0.12, 0.93, 2.5  # of an animal's stride; seconds
LOOP_GAP = 2  # a loop's ends are at most this many frames' motion apart, at up to 30 fps
LEAST_TRAVEL, LEAST_TURN = 0.1, 0.06  # of a leg, and radians: a loop with less is in place
STANDING_SPEED, UPRIGHT = 0.2, 0.45  # of the pelvis: its most m/s, and its least height in legs
LEVEL_BACK = 0.55  # of the height of an animal's higher end, or of its rest pose
SHORTEST_STAND, LONGEST_STAND, LONGEST_IDLE = 0.5, 5, 8  # seconds kept of a pause, or a whole clip


@dataclass(frozen=True)
class Swing:
    foot: int
    lift: float  # frames
    land: float


@dataclass(frozen=True)
class Stride:
    """A swing of each foot as they lift, and the frame at which the first would lift again."""

    swings: tuple[Swing, ...]
    end: float

    @property
    def first(self) -> Swing:
        return self.swings[0]


def looped(clip: Clip, anatomy: Anatomy) -> Clip | None:
    """Three repeats of a clip that loops, so that its strides are whole; otherwise None."""
    if len(clip) < 6:
        return None
    joints = [j for leg in anatomy.legs for j in (leg.thigh, leg.shin, leg.foot)]
    legs = clip.rotations[:, joints]
    usual = np.percentile(quat.angle(legs[:-1], legs[1:]).mean(1), 75)
    apart = quat.angle(legs[-1], legs[0]).mean()
    if apart > LOOP_GAP * max(clip.fps / 30, 1) * usual + 1e-4:
        return None
    # Some loops repeat their first frame at the end, and some stop a frame short of it.
    repeats = apart <= quat.angle(legs[-2], legs[0]).mean() * 0.3 + 1e-4
    hips = np.array([anatomy.hips])
    pose = clip.world_of(hips)
    turns, points = pose.rotations[:, 0], pose.positions[:, 0]
    end = points[-1] if repeats else 2 * points[-1] - points[-2]
    if abs(vector.to_planar(end - points[0])) < LEAST_TRAVEL * anatomy.size:
        end = points[0]
    turn = float(quat.yaw(quat.mul(turns[-1], quat.inverse(turns[0]))))
    step = Placement.taking(points[0] * (1, 1, 0), end * (1, 1, 0), turn * (abs(turn) > LEAST_TURN))
    once = clip[:-1] if repeats else clip
    return concatenate(once, place(once, step, hips), place(once, step @ step, hips))


def find_strides(clip: Clip, down: Mask) -> list[Stride]:
    """Every pair of steps, whichever foot leads: a turn or a side step may last no longer."""
    swings = sorted(
        (
            Swing(foot, start - 0.75, stop - 0.25)
            for foot, is_down in enumerate(down.T)
            for start, stop in series.runs(~is_down)
            if start > 0
        ),
        key=lambda swing: swing.lift,
    )
    if down.shape[1] > 2:
        return _animal_strides(swings, down.shape[1], len(clip) - 1, clip.fps)
    strides, last = [], len(clip) - 1
    for n, (first, second) in enumerate(pairwise(swings)):
        whole = max(first.land, second.land) < last
        brisk = max(s.land - s.lift for s in (first, second)) < LONGEST_SWING * clip.fps
        in_turn = first.foot != second.foot and first.land < second.land
        if not (whole and brisk and in_turn) or second.lift - first.land > LONGEST_PAUSE * clip.fps:
            continue
        following = swings[n + 2] if n + 2 < len(swings) else None
        if following and following.lift - second.land < LONGEST_PAUSE * clip.fps:
            end = following.lift if following.foot == first.foot else np.inf
        else:
            end = second.land + DOUBLE_SUPPORT_TIME * clip.fps
        if first.land < end <= last and 0.2 < (second.lift - first.lift) / (end - first.lift) < 0.8:
            strides.append(Stride((first, second), end))
    return strides


def _animal_strides(swings: list[Swing], legs: int, last: int, fps: float) -> list[Stride]:
    """From each lift of a hind paw to its next, if every other paw steps once in between."""
    strides = []
    for n, first in enumerate(swings):
        own, following = (
            swings[n : n + legs],
            [s for s in swings[n + 1 :][: 2 * legs] if s.foot == first.foot],
        )
        if first.foot > 1 or not following or len({swing.foot for swing in own}) < legs:
            continue
        length = following[0].lift - first.lift
        is_whole = all(s.land < last and s.land - s.lift < MOST_SWING * length for s in own)
        is_brisk = following[0].lift - first.land < LONGEST_STANCE * fps
        if is_whole and is_brisk and first.land - first.lift > LEAST_SWING * length:
            strides.append(Stride(tuple(own), following[0].lift))
    return strides


def find_standing(clip: Clip, anatomy: Anatomy, contacts: Contacts) -> slice | None:
    """The calmest few seconds on both feet."""
    pelvis = body.pelvis(clip.world, anatomy)
    calm = vector.length(series.rate(pelvis, clip.fps)) < STANDING_SPEED * anatomy.scale
    upright = pelvis[:, 2] - contacts.floor > UPRIGHT * anatomy.size
    if anatomy.is_animal:  # which is not to sit
        sockets = (
            clip.world.positions[:, [leg.thigh for leg in anatomy.legs], 2]
            - contacts.floor[:, None]
        )
        tall = (
            -body.resting_legs(anatomy)[:, 2].mean()
            if body.stands_at_rest(anatomy)
            else anatomy.size
        )
        upright = sockets.min(1) > LEVEL_BACK * np.maximum(sockets.max(1), tall)
    spells = series.runs(calm & upright & contacts.planted.all(1) & (contacts.belt == 0))
    if not len(spells):
        return None
    start, stop = spells[np.diff(spells).argmax()]
    if stop - start == len(clip):
        return slice(0, min(stop, round(LONGEST_IDLE * clip.fps)))
    margin = (stop - start) // 6
    if stop - start < SHORTEST_STAND * clip.fps:
        return None
    return slice(start + margin, min(stop - margin, start + round(LONGEST_STAND * clip.fps)))


def strides_of(clip: Clip, anatomy: Anatomy) -> tuple[Clip, Contacts, list[Stride]]:
    """The strides of a take, with the clip and the contacts that their frames refer to."""

    def search(played: Clip) -> tuple[Clip, Contacts, list[Stride]]:
        contacts = with_eased_stances(find_contacts(played, anatomy), played, anatomy)
        return played, contacts, find_strides(played, contacts.down)

    found = search(clip)
    # A loop of one cycle has no stride that starts and ends within it.
    if len(found[2]) < (2 if anatomy.is_biped else 3) and (repeated := looped(clip, anatomy)):
        again = search(repeated)
        return again if again[2] else found
    return found
