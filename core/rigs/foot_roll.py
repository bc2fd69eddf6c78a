"""Bending a toe that has no control of its own, by rolling the foot on its ball."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import quat, vector
from ..arrays import Floats, Indices, Mask, Quats, Vectors
from ..skeleton import Pose
from .matrices import Evaluate
from .table import ROTATION, WIDTH, Table

_LEAST_BEND = 0.15  # radians by which a trial must bend the toe
_BENDS = np.linspace(-1.5, 1.5, 151)  # radians: the range over which a roll is charted
_NEAR_BEND = 0.005  # radians: a smaller gain is not worth another round
_RELUCTANCE = 0.1  # radians that the toe may be out, to spare a radian of roll


class Dial(NamedTuple):
    """One number of a rig: a property, or a bone's shift along or turn about one of its axes."""

    column: int
    axis: int | None  # of a turn, which has the whole rotation's columns
    trials: tuple[float, ...]  # amounts that may show what it does, from the least

    @classmethod
    def of_turn(cls, bone: int, axis: int, trial: float) -> "Dial":
        return cls(bone * WIDTH + ROTATION.start, axis, (trial,))

    @property
    def bone(self) -> int:
        """Beyond the last bone, for a property."""
        return self.column // WIDTH

    def get(self, table: Table, values: Floats) -> Floats:
        return (
            values[:, self.column] if self.axis is None else self._turn(table, values)[:, self.axis]
        )

    def set(self, table: Table, values: Floats, amounts: Floats) -> None:
        if self.axis is None:
            values[:, self.column] = amounts
        else:
            turn = self._turn(table, values)
            turn[:, self.axis] = amounts
            table.set_turns(values, np.array([self.bone]), quat.from_rotation_vector(turn)[:, None])

    def _turn(self, table: Table, values: Floats) -> Vectors:
        turns = table.turns(values, np.array([self.bone]))
        return quat.to_rotation_vector(quat.shortest(turns[:, 0]))


@dataclass(frozen=True, eq=False)
class Ball:
    """The hinge between a foot and its toe."""

    bones: Indices  # those two
    flat: Quats  # the toe in the foot's space
    axis: Vectors  # in the foot's space; the toe goes up about it

    @classmethod
    def of(cls, rest: Pose, shin: int, foot: int, toe: int) -> "Ball":
        undo = quat.inverse(rest.rotations[foot])
        ahead, up = quat.rotate(undo, rest.positions[[toe, shin]] - rest.positions[foot])
        axis = vector.unit(vector.cross(ahead, up))
        return cls(np.array([foot, toe]), quat.mul(undo, rest.rotations[toe]), axis)

    def bends(self, rotations: Quats) -> Floats:
        """(frames, 2, 4) of the foot and the toe -> (frames,) radians."""
        in_foot = quat.mul(quat.inverse(rotations[:, 0]), rotations[:, 1])
        turns = quat.shortest(quat.mul(in_foot, quat.inverse(self.flat)))
        return quat.to_rotation_vector(turns) @ self.axis


@dataclass(frozen=True, eq=False)
class FootRoll:
    """A dial, and how far the toe is bent at each of a range of its amounts.

    Over much of that range the toe may not bend at all, as the foot rocks on its heel or its tip.
    """

    ball: Ball
    dial: Dial
    amounts: Floats
    bends: Floats

    def adjust(self, table: Table, values: Floats, lacking: Floats) -> Mask:
        """Bend the toe by (frames,) radians more, as far as it goes. Returns where it did."""
        now = self.dial.get(table, values)
        wanted = (np.interp(now, self.amounts, self.bends) + lacking)[:, None]
        rises, steps = np.diff(self.bends), np.diff(self.amounts)
        shares = np.clip((wanted - self.bends[:-1]) * rises / (rises**2 + vector.TINY), 0, 1)
        amounts = self.amounts[:-1] + shares * steps
        rolled = abs(amounts - now[:, None]) * np.diff(_BENDS) / steps
        costs = abs(self.bends[:-1] + shares * rises - wanted) + _RELUCTANCE * rolled
        best = np.arange(len(now)), costs.argmin(1)
        helps: Mask = costs[best] < abs(lacking) - _NEAR_BEND
        if helps.any():
            self.dial.set(table, values, np.where(helps, amounts[best], now))
        return helps


def find_roll(
    evaluate: Evaluate, table: Table, row: Floats, ball: Ball, dials: Iterable[Dial]
) -> FootRoll | None:
    """The first dial that raises the toe against the foot, from the pose `row`."""

    def bends_at(dial: Dial, amounts: Floats) -> Floats:
        rows = np.tile(row, (len(amounts), 1))
        dial.set(table, rows, amounts)
        return ball.bends(evaluate(rows, ball.bones).rotations)

    for dial in dials:
        start = dial.get(table, row[None])
        trials = np.outer(dial.trials, (1, -1)).ravel()
        bends = bends_at(dial, start + trials)
        for trial, bend in zip(trials, bends, strict=True):
            if bend > _LEAST_BEND:
                amounts = start + _BENDS * abs(trial) / bend
                return FootRoll(ball, dial, amounts, bends_at(dial, amounts))
    return None
