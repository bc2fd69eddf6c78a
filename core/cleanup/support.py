"""When a body stands on its feet, in a take whose feet may float, sink and slide."""

from dataclasses import dataclass, replace

import numpy as np

from .. import body, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Mask, Planar, Vectors
from ..clip import Clip
from ..contact.balance import GRAVITY, timing_scale
from ..contact.build import Build
from ..contact.detect import Contacts, find_contacts
from ..contact.masses import Masses
from ..contact.resting import resting_floor
from ..contact.soles import foot_points

LONGEST_FLIGHT, SHORTEST_STANCE, FALLING = 1.3, 0.25, 0.3  # seconds, seconds, and of gravity
OVER_FEET, LOWEST_HIPS = 0.38, 0.25  # m for a human: of the centre from them, and hips above them
SHORTEST_GUESS, FALL_TIME, LEAST_HOP = 0.1, 0.06, 0.04  # seconds, seconds, and m for a human
MOST_GUESSED = 0.3  # of the frames on which it stands
STILL = 0.18  # m/s for a human
LONGEST_GAME_CLIP, ALOFT = 4.0, 0.05  # seconds, and m for a human
STRIDING = 0.15  # seconds of its travel that the centre may be farther off


@dataclass(frozen=True, eq=False)
class Support:
    contacts: Contacts  # with the guessed ones
    guessed: Mask  # (frames, legs): a foot must bear the body here, though none keeps still
    stands: Mask  # (frames,): neither in flight, nor sitting or lying
    flies: Mask
    aloft: Mask  # of those, where a game is to carry it
    soles: Floats  # (frames, legs): their heights in the world
    spots: Planar  # and where their balls are

    @property
    def is_sure(self) -> bool:
        """Whether its feet say enough to tell a stair or a tilt from a fault."""
        return bool(self.guessed.any(1).sum() < MOST_GUESSED * self.stands.sum())

    @classmethod
    def of(cls, clip: Clip, anatomy: Anatomy, guessed: Mask | None = None) -> "Support":
        """What was `guessed` before a correction still holds after it."""
        contacts, centre = find_contacts(clip, anatomy), Masses.of(anatomy).centre(clip.world)
        soles = contacts.heights + contacts.floor[:, None]
        # On stairs, the foot that swings is often the lower one.
        still = (
            _is_still(clip, anatomy) & ~contacts.planted.any(1, keepdims=True) & (not contacts.belt)
        )
        grounded = ~_is_aloft(clip, anatomy, soles, contacts.belt)[:, None]
        planted, down = ((each | still) & grounded for each in (contacts.planted, contacts.down))
        contacts = replace(contacts, planted=planted, down=down)
        down = contacts.down if guessed is None else contacts.down | guessed
        flies = _flights(down.any(1), centre[:, 2], soles.min(1), anatomy, clip.fps)
        flies |= ~grounded[:, 0]
        spots = vector.to_planar(foot_points(clip.world, anatomy)[1])
        stands = _is_on_feet(clip, anatomy, centre, soles, spots, contacts.belt) & ~flies
        if guessed is None:
            guessed = (stands & ~down.any(1))[:, None] & (soles == soles.min(1, keepdims=True))
            for foot, own in zip(guessed.T, down.T, strict=True):
                for start, stop in series.runs(foot):
                    goes_on = own[max(start - 1, 0) : stop + 1].any()
                    foot[start:stop] = goes_on or stop - start > SHORTEST_GUESS * clip.fps
        contacts = replace(contacts, planted=contacts.planted | guessed, down=down | guessed)
        return cls(contacts, guessed, stands, flies, ~grounded[:, 0], soles, spots)


def _is_aloft(clip: Clip, anatomy: Anatomy, soles: Floats, belt: complex) -> Mask:
    """A character's short clip on the spot was made on its floor, and leaves that on purpose.

    An engine carries it through its jumps, falls and swimming.
    """
    strays = abs(np.diff(vector.to_planar(body.pelvis(clip[:: len(clip) - 1].world, anatomy))))[0]
    is_made = anatomy.foot_skin and clip.seconds < LONGEST_GAME_CLIP and strays < anatomy.size
    off = abs(soles.min(1) - resting_floor(Build(anatomy)))
    return np.asarray((off > ALOFT * anatomy.scale) & bool(is_made and not belt))


def _is_still(clip: Clip, anatomy: Anatomy) -> Mask:
    speeds = [
        vector.length(series.rate(each, clip.fps)) for each in foot_points(clip.world, anatomy)
    ]
    still = np.minimum(*speeds) < STILL * anatomy.scale
    for foot in still.T:
        for start, stop in series.runs(foot):
            foot[start:stop] = stop - start > SHORTEST_STANCE * clip.fps
    return np.asarray(still)


def _flights(down: Mask, centre: Floats, lowest: Floats, anatomy: Anatomy, fps: float) -> Mask:
    """Feet that only move too fast to look planted are not in the air for that."""
    flies, pull = np.zeros(len(down), bool), FALLING * GRAVITY * timing_scale(anatomy)
    falling = series.rate(series.rate(series.smooth(centre, FALL_TIME * fps), fps), fps) < -pull
    raised = lowest - series.moving_min(lowest, SHORTEST_STANCE * fps) > LEAST_HOP * anatomy.scale
    for start, stop in series.runs(~down):
        seconds, arc = (stop - start + 1) / fps, centre[max(start - 1, 0) : stop + 1]
        rise = (arc - np.linspace(arc[0], arc[-1], len(arc))).max()
        falls = rise > pull * seconds**2 / 8 or start == 0 or stop == len(down)
        is_hop = seconds < SHORTEST_STANCE and raised[start:stop].any()
        is_one_flight = is_hop or (seconds < LONGEST_FLIGHT and falls)
        flies[start:stop] = is_one_flight or (falling & raised)[start:stop]
    return flies


def _is_on_feet(
    clip: Clip, anatomy: Anatomy, centre: Vectors, soles: Floats, spots: Planar, belt: complex
) -> Mask:
    left, right = (spots - vector.to_planar(centre)[:, None]).T[:2]
    along = (-left * (right - left).conj()).real / (abs(right - left) ** 2 + vector.TINY)
    pace = abs(series.rate(vector.to_planar(centre), clip.fps) + belt)
    off = abs(left + (right - left) * along.clip(0, 1))
    is_up = body.pelvis(clip.world, anatomy)[:, 2] - soles.min(1) > LOWEST_HIPS * anatomy.scale
    return np.asarray(is_up & (off < OVER_FEET * anatomy.scale + STRIDING * pace))
