"""A seam as its animator directs it: with its own cuts, turn and take, on time and to a place."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .. import body, quat, vector
from ..arrays import Indices
from ..placement import Placement
from ..stations import Station, Walker
from .borrowing import Library
from .crossing import Crossing
from .heading import share_an_origin
from .joining import Join
from .options import MOST_TAKES, Method, SeamOptions
from .passages import Passage, TooLateError
from .plan import leeway
from .search import SHORTEST, Search, Weighed
from .take import Take
from .weighing import EASY, LEEWAY

NEAR, NEAR_TURN = 1.1, np.radians(100)  # m for a human, and radians, that a seam's steps may absorb
SHUFFLING = 0.05  # m/s more slip for a human than a free seam has, from which walking is tried too
KEEPING = 0.15  # m for a human that are worth going, to keep a second more of a clip
FILLING_TIME = 0.8  # seconds to spare, from which a seam waits or walks on
OTHER_CUTS = np.array(
    [-0.5, 0.5, 1.5, -1.5]
)  # in turn, in cut searches from the one that just fits


@dataclass(frozen=True)
class Cue:
    """When and where the second clip is to play, in the first one's space."""

    delay: int | None = None  # as for `join`
    room: int = 0  # frames that the first clip may lose for either, beyond its cut search
    is_due: bool = False  # whether the delay comes before all else
    place: Placement | Station | None = None  # a station is for its first frame


def direct(
    before: Take,
    after: Take,
    carriers: Indices,
    options: SeamOptions,
    cue: Cue,
    library: Library | None,
    walker: Callable[[], Walker],
) -> tuple[Join, int]:
    """Also which take it is: 0 again, if there are not as many as were asked for.

    Raises TooLateError if the cue is due and cannot be met.
    """
    ending, skipped = max(options.cut_end, 0), max(options.cut_start, 0)
    if options.cut_end >= 0:
        before, cue = replace(before[: len(before.clip) - ending], leeway=0.0), replace(cue, room=0)
    if options.cut_start >= 0 or cue.is_due or isinstance(cue.place, Station):
        after = replace(after[skipped:] if skipped else after, leeway=0.0)
    if cue.delay is not None:
        cue = replace(cue, delay=cue.delay + ending + skipped)

    director = _Director(Search(carriers, library), before, options, cue, walker)
    found, take = director.take(after)
    free = replace(director, options=replace(options, frames=0), cue=replace(cue, delay=None))
    is_set = options.method is Method.NATURAL and (options.frames or cue.delay is not None)
    joined = Join.of(found, partial(free.cross, after) if is_set and not cue.is_due else None)
    return replace(joined, first=joined.first + skipped), take


def station_of(take: Take) -> Station:
    """On its first frame: as its hips face, but without the sway of a gait."""
    pose, anatomy = take.clip[:1].world, take.anatomy
    if take.contacts:
        hips = float(np.angle(vector.to_planar(body.leftward(pose, anatomy))[0] * -1j))
        sway = np.angle(np.exp(1j * (take.course.facing[0] - hips)))
        heading = hips + sway * take.course.travels[0]
    else:  # it is taken to face -Y at rest, as Blender's characters do
        resting = anatomy.skeleton.rest.rotations
        turned = quat.mul(pose.rotations[0, anatomy.hips], quat.inverse(resting[anatomy.hips]))
        heading = quat.yaw(turned) + quat.yaw(resting[0]) - np.pi / 2
    return Station(complex(vector.to_planar(take.pelvis[0])), float(heading))


def onto(take: Take, station: Station, rise: float = 0.0) -> Placement:
    """What starts it there."""
    own = station_of(take)
    ends = vector.from_planar(np.array([own.spot, station.spot]), np.array([0, rise]))
    return Placement.taking(ends[0], ends[1], station.heading - own.heading)


@dataclass(frozen=True, eq=False)
class _Director:
    search: Search
    before: Take
    options: SeamOptions
    cue: Cue
    walker: Callable[[], Walker]

    def take(self, after: Take) -> tuple[Weighed, int]:
        """Each shuns the plans of those before it, and none is less possible than the first."""
        takes = [self.cross(after)]
        for _ in range(self.options.take % MOST_TAKES):
            shunned = frozenset(kind for each in takes for kind in each.crossing.kinds)
            found = replace(self, search=replace(self.search, shunned=shunned)).cross(after)
            is_worse = _is_possible(takes[0]) and not _is_possible(found)
            if is_worse or shunned.issuperset(found.crossing.kinds):
                return takes[0], 0
            takes.append(found)
        return takes[-1], len(takes) - 1

    def cross(self, after: Take) -> Weighed:
        if self.cue.place is not None:
            return self._to_place(after, self.cue.place)
        return self._turning(after) if self.options.turn else self._in_time(after)

    def _free(self, after: Take, align: bool = True) -> Weighed:
        """As if nothing were asked. All takes start from this same one."""
        options = replace(self.options, frames=0, borrow=False, align=align)
        return Search(self.search.carriers).best(self.before, after, options)

    def _turning(self, after: Take) -> Weighed:
        straight = self._free(after, self.options.align).crossing
        pivot = after.pelvis[straight.first]
        if share_an_origin(self.before, after):
            pivot = vector.from_planar(after.stage.origin[0])
        placement = straight.placement @ Placement.taking(pivot, pivot, self.options.turn)
        level = replace(placement, shift=(*placement.shift[:2], 0.0))
        found = self._in_time(
            replace(after.placed(level, self.search.carriers), turn=self.options.turn)
        )
        if found.crossing.placement.turn:  # on the floor, a body ends up as its way there has it
            return self._to_place(after, placement)
        return _placed(found, level)

    def _to_place(self, after: Take, place: Placement | Station) -> Weighed:
        """A small difference goes into the seam's own steps, and for a large one it walks."""
        free, options = self._free(after), replace(self.options, align=False)
        rise = free.crossing.placement.shift[2]
        placement = onto(after, place, rise) if isinstance(place, Station) else place
        there, fixed = after.placed(placement, self.search.carriers), replace(self, options=options)
        if not self._can_walk:
            return _placed(fixed._in_time(there), placement)

        sooner, miss = self._best_exit(after, free.crossing, placement)
        scale = after.anatomy.scale
        turn = abs(np.angle(np.exp(1j * (placement.turn - free.crossing.placement.turn))))
        found = []
        if miss < NEAR * scale and (turn < NEAR_TURN or options.frames):
            found.append(stepped := fixed._cut(sooner)._in_time(there))
            is_as_good = stepped.fault < max(EASY, free.fault + LEEWAY)
            is_as_good &= stepped.slip < free.slip + SHUFFLING * scale
            if is_as_good or (options.frames and not self.cue.is_due):
                return _placed(stepped, placement)
        found += fixed._walks(there, is_needed=not found)
        return _placed(min(found, key=lambda each: each.cost), placement)

    def _best_exit(self, after: Take, free: Crossing, placement: Placement) -> tuple[int, float]:
        """Frames off a first clip that would go past the place; and the m that are then left."""
        before, spot = self.before, after.pelvis[free.first]
        miss = vector.to_planar(placement.points(spot) - free.placement.points(spot))
        lasts = np.arange(free.last, max(len(before.clip) - 1 - self.cue.room, 0) - 1, -1)
        lasts = np.union1d(lasts, [free.last])[::-1]
        misses = abs(miss + vector.to_planar(before.pelvis[free.last] - before.pelvis[lasts]))
        lost = (free.last - lasts) / before.clip.fps
        best = int((misses + lost * KEEPING * before.anatomy.scale).argmin())
        sooner = len(before.clip) - 1 - lasts[best] - leeway(before, self.options) // 2
        return max(int(sooner), 0) * bool(best), float(misses[best])

    @property
    def _can_walk(self) -> bool:
        is_natural = self.options.method is Method.NATURAL
        return bool(is_natural and self.options.plant_feet and self.before.contacts)

    def _walks(self, there: Take, is_needed: bool) -> list[Weighed]:
        """In time if it is due, for which the first clip makes room; else in any set length."""
        before, delay = self.before, self.cue.delay if self.cue.is_due else None
        if self.options.frames and not self.cue.is_due:  # with nothing cut off, that is the delay
            before, there = replace(before, leeway=0.0), replace(there, leeway=0.0)
            delay = self.options.frames
        try:
            return [Passage(self.search, before, there, self.options, self.walker).walk(delay)]
        except TooLateError as error:
            if not is_needed:
                return []
            if not self.cue.is_due:
                return replace(self, options=replace(self.options, frames=0))._walks(there, True)
            if not self.cue.room:
                raise
            return self._cut(min(2 * error.frames, self.cue.room))._walks(there, True)

    def _in_time(self, after: Take) -> Weighed:
        """The first clip makes room for the seam, or the seam fills the time."""
        before, options, delay = self.before, self.options, self.cue.delay
        if delay is None or not self.cue.is_due:
            is_plain = not (after.turn or self.cue.place)
            find = self.search.best if is_plain else self.search.polished
            return find(before, after, options, delay)
        fps, shortest = before.clip.fps, max(round(SHORTEST * before.clip.fps), 2)
        if delay + self.cue.room < shortest:
            raise TooLateError(shortest - delay - self.cue.room)
        if max(delay, 1) <= options.frames <= delay + self.cue.room:
            exact = replace(self._cut(options.frames - delay).before, leeway=0.0)
            return self.search.best(exact, after, options, options.frames)

        options = replace(options, frames=0)
        usual = self.search.best(before, after, options)
        if (spare := delay - usual.crossing.delay(before)) == 0:
            return usual
        passage = Passage(self.search, before, after, options, self.walker)
        if self._can_walk and spare > FILLING_TIME * fps and (filled := passage.fill(delay)):
            return filled
        found: list[Weighed] = []
        reach = leeway(before, options) * bool(self._can_walk)
        cuts = usual.crossing.frames - delay + OTHER_CUTS * max(reach, shortest)
        cuts = cuts.clip(max(shortest - delay, 0), self.cue.room).round().astype(int)
        for cut in dict.fromkeys(cuts.tolist()):
            sooner = self._cut(cut)
            found.append(self.search.polished(sooner.before, after, options, sooner.cue.delay))
            if found[-1].is_good or not self._can_walk:
                break
        return min(found, key=lambda each: each.fault)

    def _cut(self, frames: int) -> "_Director":
        """With so many frames off the first clip."""
        if not frames:
            return self
        delay = None if self.cue.delay is None else self.cue.delay + frames
        cue = replace(self.cue, delay=delay, room=max(self.cue.room - frames, 0))
        return replace(self, before=self.before[: len(self.before.clip) - frames], cue=cue)


def _placed(found: Weighed, placement: Placement) -> Weighed:
    """For the second take as it was before that."""
    crossing = found.crossing
    return found._replace(crossing=replace(crossing, placement=crossing.placement @ placement))


def _is_possible(found: Weighed) -> bool:
    return not found.weight or found.weight.is_possible
