"""The quickest way from one posture to another."""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from ...arrays import Mask
from ...contact.capsules import SUPPORTS
from .postures import MOVES, Posture

_SECOND_CHOICE = 1e-3  # seconds


class Stage(NamedTuple):
    """A posture on the way, and the move into it."""

    posture: Posture
    side: int
    seconds: float = 0.0
    turn: float = 0.0
    leaning_on: str = ""  # as in `Move`, for whichever of the two postures rests on it

    @property
    def resting(self) -> Mask:
        """(SUPPORTS,)."""
        return np.array(
            [name in self.posture.on[side ^ self.side].split() for name, side in SUPPORTS]
        )


def find_route(start: Posture, side: int, end: Posture, end_side: int | None) -> list[Stage]:
    """With both ends. Where either side would do, `side` leads."""
    reached: set[tuple[Posture, int]] = set()
    queue, count = [(0.0, 0, [Stage(start, side)])], 0
    while True:
        seconds, _, stages = heappop(queue)
        here, own = stages[-1][:2]
        if here is end and (end_side in (None, own) or not end.has_side):
            return stages if stages[1:] else [*stages, stages[0]]
        if (here, own) in reached:
            continue
        reached.add((here, own))
        for move in (each for each in MOVES if here in each[:2]):
            following, way = (move.end, 1) if move.start is here else (move.start, -1)
            for lead in [own] if here.has_side else [0, 1]:
                turn, count = way * (1 - 2 * lead) * np.radians(move.turn), count + 1
                stage = Stage(following, lead, move.seconds, turn, move.leaning_on)
                cost = seconds + move.seconds + _SECOND_CHOICE * (lead != side)
                heappush(queue, (cost, count, [*stages, stage]))
