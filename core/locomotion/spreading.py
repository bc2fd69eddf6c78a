"""Places for a number of walkers on some routes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .obstacles import Girth

ELBOW_ROOM, ROW_ROOM = 0.3, 1.0  # m for a human, between two bodies: abreast, and in file
LONGEST_GAP, HEAD_START = 4.0, 0.45  # m for a human between rows; of an open route, that they take
JITTER = 0.3  # of the room that there is


class Berth(NamedTuple):
    """As in `LocomotionOptions`."""

    route: int
    aside: float
    skip_start: float
    skip_end: float


def spread(
    count: int, routes: Sequence[tuple[float, bool]], width: float, girth: Girth, seed: int
) -> list[Berth]:
    """Each route has a length, and is closed or not. Longer ones get more.

    Rows begin and end one behind another. They are wider than `width` only where they must be.
    """
    random, lengths = np.random.default_rng(seed), np.array([length for length, _ in routes])
    counts = np.zeros(len(routes), int)
    for _ in range(count):
        counts[(lengths / (counts + 1e-3)).argmax()] += 1
    abreast, in_file = (2 * girth.room + room * girth.scale for room in (ELBOW_ROOM, ROW_ROOM))
    berths = []
    for number, ((length, is_closed), many) in enumerate(zip(routes, counts.tolist(), strict=True)):
        taken = length if is_closed else HEAD_START * length
        rows = min(many, max(int(taken / in_file) + (not is_closed), 1))
        gap = taken / max(rows - (not is_closed), 1)
        gap = gap if is_closed else min(gap, LONGEST_GAP * girth.scale)
        for row, members in enumerate(np.array_split(np.arange(many), rows) if many else ()):
            lane = max(width / len(members), abreast) if len(members) > 1 else width
            play = max(lane - 2 * girth.room - ELBOW_ROOM * girth.scale / 2, 0) * (many > 1)
            for place in np.arange(len(members)) - (len(members) - 1) / 2:
                ahead, short = random.uniform(0, JITTER * gap * (many > 1), 2).tolist()
                behind = 0.0 if is_closed else (rows - 1 - row) * gap + short
                aside = place * lane + random.uniform(-play, play) / 2
                berths.append(Berth(number, float(aside), row * gap + ahead, behind))
    return berths
