"""Real motion from the character's library, where a stretch of it leads from clip to clip."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from .. import body, series, vector
from ..arrays import Floats, Indices, Planar
from ..clip import Clip
from ..contact.masses import Masses
from ..placement import Placement, place
from .crossing import Crossing
from .options import TransitionOptions
from .seams import is_pinned
from .take import Take, analyse

Library: TypeAlias = Callable[[], Mapping[str, Take]]

# Seconds that a made-up seam takes for a human's m/s, m of height, radian of the trunk's slope and
# m of the hands; and where the second clip stays in its place, for a m and a radian of turning.
PER_SPEED, PER_HEIGHT, PER_SLOPE, PER_HANDS, PER_DISTANCE, PER_TURN = 0.42, 2.5, 0.5, 0.7, 0.7, 0.5
GETTING_UP, FLAT, LOW = 1.5, 0.45, 0.5  # more seconds for a trunk below this sine, and hips this m
WORTH_BORROWING, MOST_LEFT = 0.4, 0.55  # such seconds; and the share of them that may remain
STEADYING_TIME, MARGIN, SAMPLING_RATE = 0.3, 0.3, 10  # seconds, seconds and for a second
SHORTEST, LONGEST, OWN_SECOND = 0.3, 4.5, 0.22  # seconds; a borrowed one, against a made-up one
LEVELLING_TIME, STAIRS = 0.4, 0.14  # seconds; and m for a human, by which a floor is no level one
MOST_TURN, MOST_TRIED = np.radians(40), 2


class Stretch(NamedTuple):
    name: str
    take: Take


@dataclass(frozen=True, eq=False)
class _States:
    """What a body is doing at some frames, without the sway of its gait."""

    values: Floats  # (frames, features), in seconds of a made-up seam
    places: Planar  # in the same seconds
    facing: Planar

    @classmethod
    def of(cls, take: Take, frames: Indices | slice, hands: float = PER_HANDS) -> "_States":
        anatomy, world, reach = take.anatomy, take.clip.world, STEADYING_TIME * take.clip.fps
        facing = np.exp(1j * np.angle(series.moving_mean(body.facing(world, anatomy), reach)))
        joints = [
            (*anatomy.spine, anatomy.hips)[len(anatomy.spine) - 1],
            *(arm.hand for arm in anatomy.arms),
        ]
        parts = (world.positions[:, joints] - take.pelvis[:, None]) / anatomy.scale
        parts[:, 0] = vector.unit(parts[:, 0]) * PER_SLOPE
        parts[:, 1:] *= hands / 2
        pace = vector.to_planar(take.velocity) * PER_SPEED / anatomy.scale
        flat = np.column_stack([pace, vector.to_planar(parts)]) * facing.conj()[:, None]
        height = (take.pelvis[:, 2] - take.floor) * PER_HEIGHT / anatomy.scale
        is_flat = series.smoothstep((FLAT - parts[:, 0, 2] / PER_SLOPE) / FLAT)
        height -= GETTING_UP * is_flat * series.smoothstep(2 - height / PER_HEIGHT / LOW)
        values = series.moving_mean(
            np.column_stack([flat.real, flat.imag, height, parts[..., 2]]), reach
        )
        places = vector.to_planar(take.pelvis) * PER_DISTANCE / anatomy.scale
        return cls(values[frames], places[frames], facing[frames])


def leads_somewhere(take: Take) -> bool:
    """Whether it changes its pace, its posture or its direction, as a seam might need to."""
    if not take.contacts:
        return False
    states = _States.of(take, slice(None), hands=0.0)
    turned = np.ptp(np.unwrap(np.angle(states.facing))) * PER_TURN
    return bool(max(vector.length(np.ptp(states.values, axis=0)), turned) > WORTH_BORROWING)


def find_stretches(
    before: Take, after: Take, library: Library, options: TransitionOptions
) -> Iterator[Stretch]:
    """The best first. Each leaves much less to make up than the seam itself would."""
    start, end = _States.of(before, slice(-1, None)), _States.of(after, slice(1))
    stays = is_pinned(before, after, options)

    def astray(travel: Planar, turn: Planar) -> Floats:
        """After a stretch that has these, as seen from its start."""
        left = end.facing / (start.facing * turn)
        if not stays:  # the next clip carries on where the last one was heading
            angles = abs(np.angle(turn))
            return np.where(angles < MOST_TURN, PER_TURN * angles / 2, np.inf)
        return np.asarray(
            abs(start.places + travel * start.facing - end.places) + PER_TURN * abs(np.angle(left))
        )

    direct = (vector.length(start.values - end.values) + astray(np.zeros(1), np.ones(1)))[0]
    if direct < WORTH_BORROWING:
        return
    found = []
    for name, take in library().items():
        fps, step = take.clip.fps, max(round(take.clip.fps / SAMPLING_RATE), 1)
        frames = np.arange(0, len(take.clip), step)
        states, first = _States.of(take, frames), np.arange(len(frames))[:, None]
        last = first + np.arange(round(SHORTEST * fps / step), round(LONGEST * fps / step))
        fits, last = last < len(frames), np.minimum(last, len(frames) - 1)
        entering, leaving = (vector.length(states.values - each.values) for each in (start, end))
        moves = states.places[last] - states.places[first], states.facing[last]
        left = (
            entering[first]
            + leaving[last]
            + astray(*(each / states.facing[first] for each in moves))
        )
        costs = np.where(
            fits & (left < MOST_LEFT * direct),
            left + OWN_SECOND * (last - first) * step / fps,
            np.inf,
        )
        if np.isfinite(costs.min()):
            i, j = np.unravel_index(costs.argmin(), costs.shape)
            margin = round(MARGIN * fps)
            part = take[max(frames[i] - margin, 0) : frames[last[i, j]] + margin + 1]
            if np.ptp(part.floor) < STAIRS * take.anatomy.scale:
                found.append((costs[i, j], Stretch(name, replace(part, leeway=2 * MARGIN))))
    yield from (stretch for _, stretch in sorted(found, key=lambda each: each[0])[:MOST_TRIED])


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
    clip = place(stretch.clip[into.first :], into.placement, carriers)
    placed = _like(stretch, clip)
    out = cross(placed, after, replace(options, align=not is_pinned(before, after, options)))
    floor = np.linspace(into.floor[-1], out.floor[0], out.last + 1)
    played = Crossing.along(clip[: out.last + 1], floor, belt=placed.belt)
    return replace(into, placement=Placement()).then(played, carriers).then(out, carriers)
