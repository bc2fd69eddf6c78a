"""Walking a route with its stops, and getting to each on time."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from .. import vector
from .following import LEAD_OUT
from .itinerary import Itinerary, Stop, is_at_end
from .journey import Journey, Traveller, too_late
from .polyline import Polyline

STROLL = 1.35  # times as long as at its own speed, that a leg may take to be on time


def travel(
    traveller: Traveller,
    line: Polyline,
    stops: Sequence[tuple[float, Stop]],
    frames: int | None = None,
    delay: int = 0,
) -> Itinerary:
    """`stops` are in order, with their marks. With `frames`, it ends on that one."""

    @cache
    def leg(start: complex, level: float, first: float, end: complex, last: float) -> Polyline:
        part = line.between(first, last).with_ends(start, end, traveller.scale)
        rise = (level - part.points[0, 2]) * bool(traveller.ground)
        return traveller.fitted(replace(part, points=part.points + vector.Z * rise))

    if frames and not stops:
        start, end = line.spots[[0, -1]]
        whole = leg(start, line.points[0, 2], 0, end, line.length)
        return Itinerary(traveller.follow(whole, 0, frames), (), (frames,))
    has_ended = stops and is_at_end(line, stops[-1][0], traveller.scale)
    standing = 0 if has_ended else round(LEAD_OUT * traveller.fps)
    ending = Stop("", line.points[-1], due=frames and frames - standing)
    stops = [*stops, (line.length, ending)]
    usual = Journey(traveller.unhurried if frames else traveller, line, leg, delay).walk(stops, {})
    lengths = _lengths_in_time(usual, [stop for _, stop in stops])
    journey = Journey(traveller, line, leg, delay).walk(stops, lengths) if lengths else usual
    trajectory, halts = journey.trajectory(), journey.halts
    due = [
        halt.arrival for halt, (_, stop) in zip(halts, stops, strict=True) if stop.due is not None
    ]
    if frames:
        trajectory = trajectory.at(np.arange(frames + 1.0))
    return Itinerary(trajectory, tuple(halts[:-1]), tuple(due), tuple(journey.overshoots))


def _lengths_in_time(usual: Journey, stops: list[Stop]) -> dict[int, tuple[int, int]]:
    """For the legs up to a stop that is due: the frames to wait first, and those to take."""
    lengths, first, gained = dict[int, tuple[int, int]](), 0, 0
    for number, (stop, halt) in enumerate(zip(stops, usual.halts, strict=True)):
        if stop.due is None:
            continue
        legs = [n for n in range(first, number + 1) if usual.lengths[n]]
        own, spare = (
            np.array([usual.lengths[n] for n in legs]),
            stop.due - halt.arrival - gained,
        )
        if own.sum() + spare < len(legs):
            raise too_late(
                stop, len(legs) - int(own.sum()) - spare + round(usual.traveller.fps) * len(legs)
            )
        taken = min(own.sum() + spare, STROLL * own.sum()) if stop.name else own.sum() + spare
        shares = np.diff((own.cumsum() * taken / max(own.sum(), 1)).round(), prepend=0)
        lengths |= {n: (0, int(share)) for n, share in zip(legs, shares, strict=True)}
        lengths[first] = int(own.sum() + spare - shares.sum()), lengths.get(first, (0, 0))[1]
        first, gained = number + 1, gained + spare
    return lengths
