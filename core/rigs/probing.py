"""What each control does, found by nudging it and watching the rig."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import quat, vector
from ..arrays import Floats, Indices, Quats, Vectors
from .matrices import Evaluate
from .table import Table

TURN = 0.2  # radians
SHIFT = 0.06  # of a leg's length
_BEND_AXIS = np.array([1.0, 0.0, 1.0]) / np.sqrt(2)
_ASKEW = np.array([0.45, 0.3, 0.0])  # so that no nudge lies in a limb's plane


class Freedom(NamedTuple):
    """How a rig lets one of its bones be moved."""

    can_turn: bool
    can_move: bool
    only_twists: bool
    is_hinged: bool  # it does not inherit rotation
    has_own_axes: bool  # its location runs along them, rather than its parent's
    rest_turn: Quats  # in its parent's space
    roomy_signs: Vectors  # the way about each axis in which its limits let it turn farther
    ik_goal: int | None  # the bone that its own IK constraint reaches for

    def location_for(self, shift: Vectors) -> Vectors:
        """From a shift along the bone's resting axes."""
        return shift if self.has_own_axes else quat.rotate(self.rest_turn, shift)


@dataclass(frozen=True, eq=False)
class Response:
    """To one nudge: a row for each bone of the rig, in the armature's space."""

    turns: Vectors  # rotation vectors
    shifts: Vectors


class Probes:
    """Each candidate is bent, twisted and shifted from the pose `neutral`, as its locks allow."""

    def __init__(
        self,
        evaluate: Evaluate,
        table: Table,
        freedoms: Mapping[int, Freedom],
        neutral: Floats,
        candidates: Sequence[int],
        twisted: Sequence[int],
        hips: int,
        size: float,
    ) -> None:
        """`size` is a leg's length in the armature's units."""
        every = np.arange(len(table.modes))
        self.pose = pose = evaluate(neutral[None], every)[0]
        self.size, self._hips, self._freedoms = size, hips, freedoms
        bent = [n for n in candidates if freedoms[n].can_turn]
        twisted = [n for n in twisted if n in bent]
        shifted = [n for n in candidates if freedoms[n].can_move]

        rows = np.tile(neutral, (len(bent) + len(twisted) + len(shifted), 1))
        axes = [_BEND_AXIS * freedoms[n].roomy_signs for n in bent] + [vector.Y] * len(twisted)
        for row, bone, axis in zip(rows, bent + twisted, axes, strict=False):
            table.set_turns(row[None], np.array([bone]), quat.about(axis, TURN)[None, None])
        for row, bone in zip(rows[len(axes) :], shifted, strict=True):
            table.locations(row)[bone] = self.inwards(bone, SHIFT, _ASKEW)

        nudged = evaluate(rows, every)
        turns = quat.to_rotation_vector(
            quat.shortest(quat.mul(nudged.rotations, quat.inverse(pose.rotations)))
        )
        responses = map(Response, turns, nudged.positions - pose.positions)
        self.bends = dict(zip(bent, responses, strict=False))
        self.twists = dict(zip(twisted, responses, strict=False))
        self.shifts = dict(zip(shifted, responses, strict=False))

        self._turn_gains = {n: _gains(r.turns, n, TURN) for n, r in self.bends.items()}
        self._shift_gains = {n: _gains(r.shifts, n, SHIFT * size) for n, r in self.shifts.items()}
        self._stirred = np.zeros((len(every), len(every)), bool)
        for control in candidates:
            for response in self.of(control):
                self._stirred[control] |= vector.length(response.turns) > 0.02 * TURN
                self._stirred[control] |= vector.length(response.shifts) > 0.02 * SHIFT * size

    def inwards(self, bone: int, share: float, askew: Vectors | float = 0) -> Vectors:
        """A location towards the body, so that a limb which the bone pulls follows by bending."""
        pose = self.pose
        way = vector.unit(vector.unit(pose.positions[self._hips] - pose.positions[bone]) + askew)
        own = quat.rotate(quat.inverse(pose.rotations[bone]), way) / pose.sizes[bone]
        return self._freedoms[bone].location_for(own * share * self.size)

    def of(self, control: int) -> list[Response]:
        return [kind[control] for kind in (self.bends, self.shifts) if control in kind]

    def turn_gain(self, control: int, bone: int) -> float:
        """How much of a control's turn a bone takes; 0 if it turns some other way."""
        return self._turn_gains[control][bone] if control in self.bends else 0.0

    def shift_gain(self, control: int, bone: int) -> float:
        return self._shift_gains[control][bone] if control in self.shifts else 0.0

    def stirs(self, control: int, bone: int) -> bool:
        return bool(self._stirred[control, bone])

    def depth(self, control: int) -> int:
        """How many controls it follows."""
        return int(self._stirred[:, control].sum())

    def strays(self, response: Response, bone: int, others: Indices) -> Floats:
        """How far each of `others` is from having carried `bone` rigidly, in lengths of a leg."""
        arms = self.pose.positions[bone] - self.pose.positions[others]
        turned = quat.rotate(quat.from_rotation_vector(response.turns[others]), arms) - arms
        misses = response.shifts[others] + turned - response.shifts[bone]
        return vector.length(misses) / self.size


def _gains(changes: Vectors, control: int, nudge: float) -> list[float]:
    """Of every bone; none if a constraint keeps the control itself from answering."""
    size = float(vector.length(changes[control]))
    gains = changes @ changes[control] / max(size, nudge / 2) ** 2
    astray = vector.length(changes - gains[:, None] * changes[control])
    return list((gains * (astray < 0.4 * gains * size) * (size > nudge / 2)).tolist())
