"""Real motion from the character's library, where a stretch of it leads from clip to clip."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from .. import series, vector
from ..arrays import Floats, Indices, Planar
from ..clip import Clip
from ..contact.masses import Masses
from ..placement import place
from .crossing import Crossing, by_way_of
from .doings import PER_TURN, Doings
from .options import TransitionOptions
from .seams import is_pinned
from .take import Take, analyse

Library: TypeAlias = Callable[[], Mapping[str, Take]]

# In the seconds of a made-up seam: the least change to borrow for, and hands that do other things.
WORTH_BORROWING, OTHER_STYLE = 0.35, 0.35
MOST_LEFT = 0.55  # of the change
MOST_DETOUR = (
    0.2,
    0.3,
)  # such seconds by which a stretch may stray, and a share of the change on top
SHORTEST, LONGEST, MARGIN = 0.3, 4.5, 0.3  # seconds of a stretch, and beside it to cut in
SAMPLING_RATE, OWN_SECOND = 10, 0.22  # in a second; a borrowed one, against a made-up one
LEVELLING_TIME, STAIRS = 0.4, 0.14  # seconds; and m for a human, by which a floor is no level one
AT_ENDS, LASTING_TIME = 0.07, 0.8  # seconds to each side
MOST_TURN, MOST_TRIED = np.radians(40), 2


class Stretch(NamedTuple):
    name: str
    take: Take


def leads_somewhere(take: Take) -> bool:
    """Whether it changes its pace, posture or direction for good, unlike a blow."""
    if not (take.contacts and take.anatomy.is_biped):
        return False
    doings = Doings.of(take, slice(None), AT_ENDS)
    values = np.column_stack([doings.body, np.unwrap(np.angle(doings.facing)) * PER_TURN])
    lasting = np.ptp(series.moving_mean(values, LASTING_TIME * take.clip.fps), axis=0)
    return bool(vector.length(np.array([values[-1] - values[0], lasting])).max() > WORTH_BORROWING)


def find_stretches(
    before: Take, after: Take, library: Library, options: TransitionOptions
) -> Iterator[Stretch]:
    """The best first. Each leaves much less to make up than the seam itself would."""
    start, end = Doings.of(before, slice(-1, None)), Doings.of(after, slice(1))
    need = _Need(start, end, is_pinned(before, after, options), after.turn)
    if need.whole < WORTH_BORROWING:
        return
    found = [(*best, name) for name, take in library().items() if (best := need.best_of(take))]
    for _, take, name in sorted(found, key=lambda each: each[0])[:MOST_TRIED]:
        yield Stretch(name, take)


@dataclass(frozen=True, eq=False)
class _Need:
    """The change that a seam is to make, in the seconds of a made-up one."""

    start: Doings
    end: Doings
    stays: bool  # whether the second clip does, in its place
    turn: float  # as in a Take

    @cached_property
    def whole(self) -> float:
        return float((self.start.apart(self.end) + self._astray(np.zeros(1), np.ones(1)))[0])

    def _astray(self, travel: Planar, turn: Planar) -> Floats:
        """After a stretch that has these, as seen from its start."""
        start, end = self.start, self.end
        if not (self.stays or self.turn):  # the next clip carries on where the last one was heading
            angles = abs(np.angle(turn))
            return np.where(angles < MOST_TURN, PER_TURN * angles / 2, np.inf)
        off = abs(start.places + travel * start.facing - end.places) * self.stays
        return np.asarray(off + PER_TURN * abs(np.angle(end.facing / (start.facing * turn))))

    def best_of(self, take: Take) -> tuple[float, Take] | None:
        """Its best stretch with a margin, and the cost of that."""
        fps, step = take.clip.fps, max(round(take.clip.fps / SAMPLING_RATE), 1)
        frames = np.arange(0, len(take.clip), step)
        own, first = Doings.of(take, frames), np.arange(len(frames))[:, None]
        seconds = np.arange(round(LONGEST * fps / step)) * step / fps
        last = first + np.arange(len(seconds))
        fits, last = (last < len(frames)) & (seconds >= SHORTEST), np.minimum(last, len(frames) - 1)
        entering, leaving = own.apart(self.start), own.apart(self.end)
        moves = own.places[last] - own.places[first], own.facing[last]
        left = (
            entering[first] + leaving[last] + self._astray(*(m / own.facing[first] for m in moves))
        )
        # It must not go by way of something else, such as a kneel between a stand and a crouch.
        detours = np.maximum.accumulate((entering + leaving)[last], 1) - self.whole
        fits &= (left < MOST_LEFT * self.whole) & (
            detours < MOST_DETOUR[0] + MOST_DETOUR[1] * self.whole
        )
        swivels = np.unwrap(np.angle(own.facing))
        fits &= (swivels[last] - swivels[first]) * np.sign(self.turn) > -MOST_TURN
        hands = own.hands_apart(self.start)[first] + own.hands_apart(self.end)[last]
        fits &= hands < self.start.hands_apart(self.end) + OTHER_STYLE
        if not fits.any():
            return None
        costs = np.where(fits, left + hands + OWN_SECOND * seconds, np.inf)
        (i, j), margin = np.unravel_index(costs.argmin(), costs.shape), round(MARGIN * fps)
        part = take[max(frames[i] - margin, 0) : frames[last[i, j]] + margin + 1]
        is_level = np.ptp(part.floor[[0, -1]]) < STAIRS * take.anatomy.scale
        return (float(costs[i, j]), replace(part, leeway=2 * MARGIN)) if is_level else None


def _levelled(take: Take, carriers: Indices) -> Take:
    """A captured floor tilts and drifts, and the seam's must not."""
    anatomy, reach = take.anatomy, LEVELLING_TIME * take.clip.fps
    if anatomy.foot_skin:
        return take
    lowest = take.clip.world.positions[:, Masses.of(anatomy).joints, 2].min(1)
    floor = -series.envelope(-series.moving_min(lowest, reach), reach)
    clip = take.clip.shifted(carriers, np.outer(floor[0] - floor, vector.Z))
    return _like(take, clip)


def _like(take: Take, clip: Clip) -> Take:
    again = analyse(clip, take.anatomy, take.motion_class, take.given_capsules)
    return replace(again, leeway=take.leeway)


def through(
    before: Take,
    stretch: Take,
    after: Take,
    carriers: Indices,
    options: TransitionOptions,
    cross: Callable[[Take, Take, TransitionOptions], Crossing],
) -> Crossing:
    """Fitted at both ends, by seams that `cross` makes."""
    stretch = _levelled(stretch, carriers)
    into = cross(before, stretch, replace(options, align=True))
    placed = _like(stretch, place(stretch.clip[into.first :], into.placement, carriers))
    out = cross(placed, after, replace(options, align=not is_pinned(before, after, options)))
    return by_way_of(into, placed, out, carriers)
