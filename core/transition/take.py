"""A clip with all that joining needs to know about it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import body, quat, series, vector
from ..anatomy import Anatomy
from ..arrays import Floats, Indices, Mask, Vectors
from ..clip import Clip
from ..contact.build import Build
from ..contact.capsules import Capsules
from ..contact.detect import Contacts, find_contacts
from ..contact.masses import Masses
from ..contact.soles import foot_points
from ..placement import Placement, place
from ..skeleton import RIDER
from .classify import classify
from .directions import Directions, RootSpace
from .ends import without_jitter
from .options import MotionClass

LEAST_HOVER, LEAST_CLIMB = 0.1, 0.08  # of a leg above the resting floor; m for a human in one loop
OVER_FEET, STANDING_SPEED = 0.14, 0.35  # m from the balls, and m/s, for a human
WALKING_PACE, WALKING_BOB, ON_FLOOR = 1.6, 0.4, 0.01  # m/s along, m/s up and m, for a human
FLOOR_TIME, UNEVEN = 0.5, 0.05  # seconds, and m for a human


@dataclass(frozen=True, eq=False)
class Take:
    clip: Clip
    anatomy: Anatomy
    contacts: Contacts | None  # None without legs
    motion_class: MotionClass
    given_capsules: Capsules | None = None
    leeway: float | None = None  # seconds that may be cut off, where it is not the user's own
    steadied: Clip | None = None  # of a shaky clip
    turn: float = 0.0  # if it was given one, it heads as it is to play, and aligning only shifts it

    @property
    def seen(self) -> Clip:
        """What plans are made from."""
        return self.steadied or self.clip

    @cached_property
    def capsules(self) -> Capsules:
        """For a biped with arms. Unless they are given, they have a person's girth."""
        return self.given_capsules or Capsules.of(Build(self.anatomy, self.clip))

    @property
    def has_capsules(self) -> bool:
        return len(self.anatomy.legs) == len(self.anatomy.arms) == 2

    def __getitem__(self, frames: slice) -> "Take":
        """It may run backwards in time: whatever a body can do one way, it can do the other."""
        if contacts := self.contacts:
            masks, levels = (
                (contacts.planted[frames], contacts.down[frames]),
                (contacts.floor[frames], contacts.heights[frames]),
            )
            contacts = Contacts(*masks, *levels, contacts.belt * (frames.step or 1), contacts.soles)
        return replace(
            self,
            clip=self.clip[frames],
            contacts=contacts,
            steadied=self.steadied and self.steadied[frames],
        )

    @property
    def belt(self) -> complex:
        return self.contacts.belt if self.contacts else 0j

    @cached_property
    def pelvis(self) -> Vectors:
        return body.pelvis(self.seen.world, self.anatomy)

    @cached_property
    def centre(self) -> Vectors:
        """Of its mass."""
        is_person = self.contacts and self.anatomy.is_biped
        return Masses.of(self.anatomy).centre(self.seen.world) if is_person else self.pelvis

    @cached_property
    def balance(self) -> Vectors:
        """What steps start from: its centre, or where that would be if it did not sit or lean."""
        if not (self.contacts and self.anatomy.is_biped):
            return self.centre
        scale, balls = self.anatomy.scale, foot_points(self.seen.world, self.anatomy)[1]
        left, right = vector.to_planar(balls - self.centre[:, None]).T[:2]
        along = (-left * (right - left).conj()).real / (abs(right - left) ** 2 + vector.TINY)
        nearest = left + (right - left) * np.clip(along, 0, 1)
        nearest *= 1 - np.minimum(OVER_FEET * scale / (abs(nearest) + vector.TINY), 1)
        is_still = abs(vector.to_planar(self.velocity)) < STANDING_SPEED * scale
        return np.asarray(
            self.centre + vector.from_planar(nearest * (is_still & self.contacts.planted.all(1)))
        )

    @cached_property
    def velocity(self) -> Vectors:
        """Of the pelvis over the ground, so that an in-place walk has its pace."""
        return series.rate(self.pelvis, self.clip.fps) + vector.from_planar(self.belt)

    @cached_property
    def course(self) -> Directions:
        return Directions.of(self.seen, self.anatomy, vector.to_planar(self.velocity))

    @cached_property
    def stage(self) -> RootSpace:
        return RootSpace.of(self.clip, self.anatomy)

    @cached_property
    def floor(self) -> Floats:
        return self.contacts.floor if self.contacts else np.zeros(len(self.clip))

    def is_seated(self, frame: int) -> bool:
        """Whether it rests on something other than its feet."""
        return bool(
            vector.length(self.balance[frame] - self.centre[frame]) > UNEVEN * self.anatomy.scale
        )

    def slowed(self, tempo: float) -> "Take":
        """The same frames, played at that share of their rate."""
        contacts = self.contacts and replace(self.contacts, belt=self.contacts.belt * tempo)
        clip, seen = (replace(each, fps=each.fps * tempo) for each in (self.clip, self.seen))
        return replace(self, clip=clip, contacts=contacts, steadied=self.steadied and seen)

    def placed(self, placement: Placement, carriers: Indices) -> "Take":
        contacts = self.contacts and replace(
            self.contacts,
            floor=self.contacts.floor + placement.shift[2],
            belt=self.contacts.belt * np.exp(1j * placement.turn),
        )
        clip, seen = (place(each, placement, carriers) for each in (self.clip, self.seen))
        return replace(self, clip=clip, contacts=contacts, steadied=self.steadied and seen)

    def floor_at(self, cut: int, inwards: int) -> float:
        """As the frames that play beside a cut show it: a captured floor is not level."""
        frames = cut + inwards * np.arange(1, round(FLOOR_TIME * self.clip.fps))
        frames = frames[(frames >= 0) & (frames < len(self.clip))]
        if (
            not (self.contacts and self.anatomy.is_biped)
            or self.anatomy.foot_skin
            or self.airborne[frames].all()
        ):
            return float(self.floor[cut])
        lowest = foot_points(self.seen.world, self.anatomy)[1][[cut, *frames], :, 2].min()
        return float(
            np.clip(lowest, self.floor[cut], self.floor[cut] + UNEVEN * self.anatomy.scale)
        )

    @cached_property
    def airborne(self) -> Mask:
        if self.contacts is None:
            return np.full(len(self.clip), self.motion_class is MotionClass.FLIGHT)
        airborne: Mask = np.logical_not(self.contacts.planted.any(1))
        return airborne

    @cached_property
    def liveliest(self) -> float:
        """The peak of the mean square acceleration of the body's main joints."""
        points = self.seen.world.positions[:, Masses.of(self.anatomy).joints]
        kicks = np.diff(points, 2, axis=0) * self.clip.fps**2
        return float(vector.dot(kicks, kicks).mean(1).max(initial=0))

    @cached_property
    def accelerations(self) -> Floats:
        """(frames,): the mean square over the joints, which says how lively the take is."""
        if len(self.clip) < 3:
            return np.zeros(len(self.clip))
        in_body = [not name.startswith(RIDER) for name in self.clip.skeleton.names]
        kicks = np.diff(self.seen.world.positions[:, in_body], 2, axis=0) * self.clip.fps**2
        return np.pad(vector.dot(kicks, kicks).mean(1), 1, mode="edge")


def analyse(
    clip: Clip,
    anatomy: Anatomy,
    motion_class: MotionClass | None = None,
    capsules: Capsules | None = None,
) -> Take:
    """Find a clip's contacts, and its class unless the user has chosen one."""
    steadied = without_jitter(clip, anatomy)
    contacts = find_contacts(steadied or clip, anatomy) if anatomy.legs else None
    if contacts and steadied:  # smoothing blurs when a foot is still
        contacts = replace(contacts, planted=contacts.down)
    if contacts and anatomy.is_biped and motion_class is not MotionClass.FLIGHT:
        contacts = _with_skating(contacts, steadied or clip, anatomy)
    if contacts and motion_class is MotionClass.FLIGHT and contacts.planted.any(1).all():
        contacts = _hovering(contacts, anatomy)
    motion_class = motion_class or classify(steadied or clip, anatomy, contacts)
    return Take(clip, anatomy, contacts, motion_class, capsules, steadied=steadied)


def _with_skating(contacts: Contacts, clip: Clip, anatomy: Anatomy) -> Contacts:
    """A hand-keyed walk whose feet slide is not in the air for that: the lower foot bears it."""
    velocity = series.rate(body.pelvis(clip.world, anatomy), clip.fps) / anatomy.scale
    walks = abs(vector.to_planar(velocity) + contacts.belt / anatomy.scale) < WALKING_PACE
    lowest = contacts.heights.min(1, keepdims=True)
    skates = walks & (abs(velocity[:, 2]) < WALKING_BOB) & ~contacts.planted.any(1)
    bears = skates[:, None] & (contacts.heights == lowest) & (lowest < ON_FLOOR * anatomy.scale)
    return replace(contacts, planted=contacts.planted | bears, down=contacts.down | bears)


def _hovering(contacts: Contacts, anatomy: Anatomy) -> Contacts:
    """A falling loop holds its feet as still as a stand does; only the user can tell them apart."""
    resting = foot_points(anatomy.skeleton.rest, anatomy)[1][:, 2].min()
    above = contacts.floor - resting
    if not body.stands_at_rest(anatomy) or above.min() < LEAST_HOVER * anatomy.size:
        return contacts
    return replace(
        contacts,
        planted=np.zeros_like(contacts.planted),
        down=np.zeros_like(contacts.down),
        floor=contacts.floor - above,
        heights=contacts.heights + above[:, None],
    )


def loop_placement(take: Take) -> Placement:
    """The move that starts a repeat of the take where the take ends."""
    hips = take.anatomy.hips
    rotations, positions = take.clip.world.rotations[:, hips], take.clip.world.positions[:, hips]
    turn = float(quat.yaw(quat.mul(rotations[-1], quat.inverse(rotations[0]))))
    rise = take.floor[-1] - take.floor[0] if take.contacts else positions[-1, 2] - positions[0, 2]
    # Less than this is a tilted capture floor, which repeats must not turn into a hill.
    climbs = abs(rise) > LEAST_CLIMB * take.anatomy.scale
    end = vector.from_planar(vector.to_planar(positions[-1]), positions[0, 2] + rise * climbs)
    if abs(turn) < 1e-4 and vector.length(end - positions[0]) < 1e-4 * take.anatomy.size:
        return Placement()
    return Placement.taking(positions[0], end, turn)
