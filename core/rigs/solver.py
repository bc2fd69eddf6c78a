"""Channel values that bring the controls, and through them the body, to a pose."""

from collections.abc import Mapping, Sequence

import numpy as np

from .. import quat, vector
from ..arrays import Floats, Indices, Mask, Quats, Vectors
from ..skeleton import Pose
from .assignment import Control, IkLimb
from .foot_roll import FootRoll
from .matrices import Evaluate, ScaledPose
from .probing import Freedom, Probes
from .table import Table

ROUNDS = 10
_ROUNDS_AFTER_ROLL = 4  # kept for bringing the foot back to its place
# From this near, one more correction is exact enough to need no check.
NEAR_ANGLE, NEAR_SHARE = 0.005, 0.001  # radians; of a leg's length
_SETTLED = 2e-5  # a control that is never farther out than this is left alone
_SLIGHT_BEND = 0.08  # the sine of a bend that shows a limb's plane no better than its twist does


class Solver:
    """Poses have a column for each joint of the body, then one for each control.

    A control's space is foreseen as moving with one other column, its anchor. That is exact for
    most; Blender's evaluation then shows what is left, and the rest is corrected from it.
    """

    def __init__(
        self,
        evaluate: Evaluate,
        table: Table,
        freedoms: Mapping[int, Freedom],
        probes: Sequence[Probes],
        bones: Sequence[int],
        parents: Sequence[int],
        controls: Sequence[Control],
        ik_limbs: Sequence[IkLimb],
        rolls: Sequence[FootRoll],
    ) -> None:
        """`bones` show the body's joints; `parents` are those of all the rig's bones."""
        self._evaluate, self._table, self._freedoms = evaluate, table, freedoms
        self._ik_limbs = ik_limbs
        self._rolls = [(roll, [*map(bones.index, roll.ball.bones)]) for roll in rolls]
        self._controls, self._size, self._first = controls, probes[0].size, len(bones)
        self._own = np.array([control.bone for control in controls])
        self._columns = {c.bone: self._first + n for n, c in enumerate(controls)}
        self._turns = np.array([control.turns for control in controls])
        self._moves = np.array([control.moves for control in controls])
        self.bones: Indices = np.concatenate([bones, self._own])
        self._anchors = np.array([self._anchor(control, probes) for control in controls])

        self._swivels = [r.swivel for r in ik_limbs if r.swivel is not None]
        self._seeds = [r.seed for r in ik_limbs if r.seed is not None]
        spaced = [*self._swivels, *(c.bone for c in controls if freedoms[c.bone].is_hinged)]
        self._above = {bone: len(self.bones) + n for n, bone in enumerate(spaced)}
        watched = [*self.bones, *(parents[bone] for bone in spaced)]

        # On a reverse foot, a goal that is out of reach misses by more than the ankle shows.
        self._goals: dict[int, int] = {}
        heads = probes[0].pose.positions
        for limb in ik_limbs:
            goal, end = freedoms[bones[limb.joints[1]]].ik_goal, bones[limb.joints[2]]
            is_carried = goal is not None and goal != limb.target
            if is_carried and vector.length(heads[goal] - heads[end]) < NEAR_SHARE * self._size:
                self._goals[limb.target] = len(watched)
                watched.append(goal)
        self._watched = np.array(watched)

    def evaluate(self, values: Floats) -> ScaledPose:
        return self._evaluate(values, self._watched)

    def solve(self, values: Floats, wanted: Pose, now: ScaledPose, start: Floats) -> Vectors:
        """Change `values`, whose controls are posed as `now` shows. Returns each joint's miss."""
        rolled = [roll.dial.bone for roll, _ in self._rolls if roll.dial.axis is not None]
        turned = np.array([*self._own[self._turns], *self._swivels, *self._seeds, *rolled], int)
        before = self._table.turns(values, turned)
        goal = Pose(wanted.rotations.copy(), wanted.positions.copy())
        self._bend_seeds(values, goal)
        self._approach(values, goal, now, foresee=True)

        misses, frames = np.zeros((len(values), self._first, 3)), np.arange(len(values))
        for left in reversed(range(ROUNDS)):
            rows, part = values[frames], Pose(goal.rotations[frames], goal.positions[frames])
            now = self.evaluate(rows)
            misses[frames] = part.positions[:, : self._first] - now.positions[:, : self._first]
            errors = self._swivel(rows, part, now)
            self._straighten_arms(part, Pose(part.rotations, wanted.positions[frames]), now)
            self._steer(part, now, errors <= 1)
            errors = np.maximum(errors, self._approach(rows, part, now))
            if left >= _ROUNDS_AFTER_ROLL:
                errors[self._roll(rows, part, now)] = np.inf
            values[frames], goal.rotations[frames] = rows, part.rotations
            goal.positions[frames] = part.positions
            if not len(frames := frames[errors > 1]):
                break

        # Frames were solved in differing company, so their signs and Eulers need not join up.
        after = self._table.turns(values, turned)
        changed = quat.angle(before, after).max(0) > 1e-7
        self._table.set_turns(values, turned[changed], after[:, changed], start)
        return misses

    def _anchor(self, control: Control, probes: Sequence[Probes]) -> int:
        costs = np.where(np.arange(len(self.bones)) < self._first, 1e-6, 0.0)
        costs[0] = 0
        for probe in probes:
            for response in (r for n in self._own if n != control.bone for r in probe.of(n)):
                apart = response.turns[self.bones] - response.turns[control.bone]
                costs += vector.dot(apart, apart)
                if control.moves:
                    costs += 4 * probe.strays(response, control.bone, self.bones) ** 2
            costs[[probe.stirs(control.bone, bone) for bone in self.bones]] = np.inf
        costs[self.bones == control.bone] = np.inf
        # A control that only comes along was never nudged, so nothing shows what it carries.
        costs[self._first :][[not probes[0].of(bone) for bone in self._own]] = np.inf
        return int(costs.argmin())

    def _approach(
        self, values: Floats, goal: Pose, now: ScaledPose, *, foresee: bool = False
    ) -> Floats:
        """Set the controls for their goals. Returns, per frame, the error in units of near."""
        own, count = slice(self._first, len(self.bones)), len(self.bones)
        # The body is only as sure to arrive as the controls are, so it is trusted just once.
        turns, moves = (np.r_[np.full(self._first, foresee), f] for f in (self._turns, self._moves))
        changes = quat.mul(goal.rotations, quat.inverse(now.rotations[:, :count]))
        changes[:, ~turns] = quat.IDENTITY
        origins = np.where((moves | foresee)[:, None], goal.positions, now.positions[:, :count])
        carried = changes[:, self._anchors]
        rotations = quat.mul(carried, now.rotations[:, own])
        arms = now.positions[:, own] - now.positions[:, self._anchors]
        shifts = goal.positions[:, own] - origins[:, self._anchors] - quat.rotate(carried, arms)

        basis = self._table.turns(values, self._own)
        distances = vector.length(shifts) * self._moves / self._size
        sizes = now.sizes[:, own] / np.maximum(self._table.sizes(values, self._own), 1e-6)
        for n in np.flatnonzero(distances.max(0) > _SETTLED):
            bone = int(self._own[n])
            axes = quat.mul(rotations[:, n], quat.inverse(basis[:, n]))
            if bone in self._above:
                axes = quat.mul(carried[:, n], self._space(bone, now))
            shift = quat.rotate(quat.inverse(axes), shifts[:, n]) / sizes[:, n, None]
            self._table.locations(values)[:, bone] += self._freedoms[bone].location_for(shift)

        angles = quat.angle(rotations, goal.rotations[:, own]) * self._turns
        off = angles.max(0) > _SETTLED
        remaining = quat.mul(quat.inverse(rotations), goal.rotations[:, own])
        self._table.set_turns(values, self._own[off], quat.mul(basis, remaining)[:, off])
        errors: Floats = np.maximum(angles / NEAR_ANGLE, distances / NEAR_SHARE).max(1)
        return errors

    def _steer(self, goal: Pose, now: ScaledPose, settled: Mask) -> None:
        """Move the goals by what a foot roll, a pivot or an inexact IK adds on the way."""
        limbs = {limb.target: limb for limb in self._ik_limbs}
        for column, control in enumerate(self._controls, self._first):
            if not control.steers:
                continue
            joint, limb = control.joint, limbs.get(control.bone)
            led = self._goals.get(control.bone, joint)
            lead = now.positions[:, column] - now.positions[:, led]
            if limb and control.turns:
                turn = _end_error(goal, now, limb)
                goal.rotations[:, column] = quat.mul(turn, now.rotations[:, column])
                lead = quat.rotate(turn, lead)
            frames = settled if limb and limb.seed and limb.swivel else slice(None)
            goal.positions[frames, column] = (goal.positions[:, joint] + lead)[frames]

    def _roll(self, values: Floats, goal: Pose, now: ScaledPose) -> Mask:
        """Bend the toes that only a foot roll can. Returns the frames whose feet that has moved."""
        moved = np.zeros(len(values), bool)
        for roll, joints in self._rolls:
            want, have = (roll.ball.bends(pose.rotations[:, joints]) for pose in (goal, now))
            moved |= roll.adjust(self._table, values, want - have)
        return moved

    def _straighten_arms(self, goal: Pose, wanted: Pose, now: ScaledPose) -> None:
        """A stretchy IK leaves a limb bent at its full length. A hand may as well reach farther."""
        for limb in self._ik_limbs:
            if not limb.is_leg:
                root, _, end = limb.joints
                have, want = (vector.length(_normal(pose, limb)) for pose in (now, wanted))
                is_open = vector.dot(*_bones(wanted, limb)) > 0.95
                excess = np.maximum(have - want - _SLIGHT_BEND, 0)
                span = goal.positions[:, end] - goal.positions[:, root]
                goal.positions[:, end] += span * (0.1 * np.minimum(excess, 0.13) * is_open)[:, None]

    def _swivel(self, values: Floats, goal: Pose, now: ScaledPose) -> Floats:
        """Turn each limb under IK about its line, until its knee or elbow points as it should."""
        errors = np.zeros(len(values))
        for limb in self._ik_limbs:
            root, line = goal.positions[:, limb.joints[0]], _line(goal, limb)
            angle = _plane_error(goal, now, limb)
            if abs(angle).max() < 10 * _SETTLED:
                continue
            if limb.pole is not None:
                column = self._columns[limb.pole]
                arm = now.positions[:, column] - now.positions[:, limb.joints[0]]
                turn = quat.mul(quat.about(line, angle), quat.between(_line(now, limb), line))
                goal.positions[:, column] = root + quat.rotate(turn, arm)
            elif limb.swivel is not None:
                bones, space = np.array([limb.swivel]), self._space(limb.swivel, now)
                basis = self._table.turns(values, bones)[:, 0]
                if limb.swivel == self.bones[limb.joints[0]]:
                    # Starting from the answer, Blender's IK has nothing to get wrong.
                    turned = quat.mul(quat.inverse(space), goal.rotations[:, limb.joints[0]])
                else:
                    axis = quat.rotate(quat.inverse(quat.mul(space, basis)), _line(now, limb))
                    if self._freedoms[limb.swivel].only_twists:
                        axis = np.sign(axis) * vector.Y
                    turned = quat.mul(basis, quat.about(axis, angle))
                self._table.set_turns(values, bones, turned[:, None])
                errors = np.maximum(errors, quat.angle(basis, turned) / (4 * NEAR_ANGLE))
        return errors

    def _bend_seeds(self, values: Floats, goal: Pose) -> None:
        for limb in self._ik_limbs:
            if limb.seed is not None:
                upper, lower = (goal.rotations[:, joint] for joint in limb.joints[:2])
                space = quat.mul(upper, self._freedoms[limb.seed].rest_turn)
                bend = quat.mul(quat.inverse(space), lower)
                self._table.set_turns(values, np.array([limb.seed]), bend[:, None])

    def _space(self, bone: int, now: ScaledPose) -> Quats:
        return quat.mul(now.rotations[:, self._above[bone]], self._freedoms[bone].rest_turn)


def _line(pose: Pose, limb: IkLimb) -> Vectors:
    return vector.unit(pose.positions[:, limb.joints[2]] - pose.positions[:, limb.joints[0]])


def _bones(pose: Pose, limb: IkLimb) -> Vectors:
    """(2, frames, 3): the directions of the upper and the lower."""
    return vector.unit(np.diff(pose.positions[:, list(limb.joints)], axis=1)).swapaxes(0, 1)


def _normal(pose: Pose, limb: IkLimb) -> Vectors:
    """Of the limb's plane, as long as the sine of its bend."""
    return vector.cross(*_bones(pose, limb))


def _end_error(goal: Pose, now: Pose, limb: IkLimb) -> Quats:
    """The turn that the foot or hand lacks, as far as the target can give it."""
    have, want = (pose.rotations[:, limb.joints[2]] for pose in (now, goal))
    if limb.aim is None:
        return quat.mul(want, quat.inverse(have))
    return quat.between(quat.rotate(have, limb.aim), quat.rotate(want, limb.aim))


def _plane_error(goal: Pose, now: Pose, limb: IkLimb) -> Floats:
    line = _line(goal, limb)
    onto = quat.between(_line(now, limb), line)
    upper = limb.joints[0]
    twist = quat.mul(
        goal.rotations[:, upper], quat.inverse(quat.mul(onto, now.rotations[:, upper]))
    )
    by_twist = np.exp(2j * np.arctan2(vector.dot(twist[:, 1:], line), twist[:, 0]))

    have, want = quat.rotate(onto, _normal(now, limb)), _normal(goal, limb)
    by_bend = vector.dot(have, want) + 1j * vector.dot(vector.cross(have, want), line)
    # A knee that is locked backwards must not turn the leg round.
    trust = np.maximum(np.cos(np.angle(by_bend / by_twist)), 0)
    angle: Floats = np.angle(trust * by_bend + _SLIGHT_BEND**2 * by_twist)
    return angle
