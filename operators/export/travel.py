"""Moving an animation's travel onto a root, or taking it out.

Blender poses the rig, and whatever is then out of place is keyed back, from the top down. So it
does not matter by which parents, constraints and drivers a control follows the root.
"""

from itertools import pairwise

import numpy as np

from ...core.arrays import Floats, Indices, Mask
from ...core.errors import MotionsmithError
from ...core.flattening import FlattenOptions, Track, Travel, ground_track
from ...core.flattening.travel import (
    body_motion,
    climb,
    correction,
    displaced,
    joint_track,
    resting_front,
)
from ...core.rigs.matrices import decompose
from ...core.rigs.spaces import ALIGNED
from ...core.rigs.table import LOCATION, ROTATION, SCALE
from ..scene.actions.channels import is_connected
from ..scene.playing.checking import PRECISION
from ..scene.playing.reader import Reader
from ..scene.playing.sources import Source
from ..scene.rigs import roles
from ..scene.rigs.wiring import Wiring

_MOST_MISS = 1e-3  # of a leg's length
_ROLE_FRAMES = 50  # enough to see which bones move
_ROUNDS = 8
_HARMLESS = ("CHILD_OF", "LIMIT_")  # constraints that leave a bone to its keys


class TravelMover:
    """Joints are numbered as in `Channels`. The root is 0, the object, if no bone will do."""

    def __init__(
        self, reader: Reader, source: Source, frames: Indices, values: Floats, root_bone: str
    ) -> None:
        self._stand_in, self._frames, self._values = reader.stand_in(source), frames, values
        self._channels, obj, rig = reader.channels, reader.object, reader.plain_rig
        self._wiring, self._fps = Wiring(reader.channels), rig.fps
        found = reader.detect_roles([rig.clip(values[:: max(len(values) // _ROLE_FRAMES, 1)])])
        self._anatomy = anatomy = roles.anatomy_of(obj, *found)
        self._joints = roles.bones_of(anatomy, self._wiring.index)
        self._hips = self._joints[anatomy.hips]
        self._size, self._rest = anatomy.size / self._stand_in.metres, reader.channels.rest_matrices
        # Travel is over the deck that carries the character, if one does.
        self._outer = np.linalg.solve(rig.place.to_world, rig.place.outer)
        self._outer[:3] /= self._stand_in.metres
        sideways = np.linalg.svd(rig.place.stretch[:2, :2], compute_uv=False)
        self._can_turn = np.ptp(sideways) < ALIGNED  # or the object would shear the body
        self.body: list[int] = []  # once it is `moved`: the bones that moving the root leaves alone
        self.root = (
            self._chosen_root(root_bone) if root_bone else _detected_root(self._wiring, self._hips)
        )

    def moved(self, options: FlattenOptions, columns: Mask) -> tuple[Floats, Mask]:
        """New values, and the columns to key."""
        values, columns, root = self._values.copy(), columns.copy(), self.root
        travel = options.travel
        before = self._evaluate(values, columns)
        own, whole = (joint_track(before, self._rest, joint) for joint in (root, 0))
        motion = body_motion(before, self._rest, self._anatomy, self._joints)
        ground = ground_track(*motion, [own, whole], self._size, self._fps)
        if travel is Travel.ROOT:
            turns = root or self._can_turn
            wanted, front = (
                before.copy(),
                resting_front(before, self._rest, self._anatomy, self._joints),
            )
            goal = Track(ground.positions, (ground if turns else own).headings).part(options, front)
        else:
            wanted, goal = ground.onto(ground.start)[:, None] @ before, own.start
        wanted[:, root] = own.onto(goal) @ before[:, root]
        if (rise := self._rise(before, ground)).any():
            wanted[..., 2, 3] -= rise[:, None] * (travel is Travel.IN_PLACE)
            wanted[:, root, 2, 3] = before[0, root, 2, 3] + rise * (
                travel is Travel.ROOT and options.height
            )

        if root or travel is Travel.IN_PLACE:
            scales = self._channels.mask(
                c for c in self._channels.columns if c[0].endswith("scale")
            )
            placing = self._channels.of_object & ~scales
            values[:, placing] = values[0, placing]
        now = before if np.array_equal(values, self._values) else self._evaluate(values, columns)
        if not root and travel is Travel.ROOT:
            self._correct(0, values, columns, now, wanted)
            now = self._evaluate(values, columns)
        skin = [n for n in self._wiring.index.values() if self._wiring.bones[n].bone.use_deform]
        riding = self._lesser_roots()
        skin = [n for n in skin or self._joints if n and n not in riding]
        keyed = np.flatnonzero(self._channels.by_joint(columns).any(1)).tolist()
        free = [
            n
            for n in self._wiring.upstream([*skin, *keyed, root])
            if n and _is_free(self._wiring, n)
        ]
        # What the root hangs from has nothing to be put back for.
        free = [n for n in free if n == root or n not in (*self._wiring.upstream([root]), *riding)]
        for _ in range(_ROUNDS):
            if not (astray := self._topmost_astray(free, now, wanted)):
                break
            for joint in astray:
                self._correct(joint, values, columns, now, wanted)
            now = self._evaluate(values, columns)
        self._require_kept(skin, now, wanted)
        self.body = sorted({*skin} - {*self._wiring.upstream([root])})
        return values, columns

    def describe(self, travel: Travel) -> str:
        if travel is Travel.IN_PLACE:
            return "in place"
        if self.root:
            return f'the travel is on "{self._wiring.bones[self.root].name}"'
        return "there is no root bone, so the travel is on the object"

    def _lesser_roots(self) -> list[int]:
        """Those that an engine expects to go along with the root, such as Unreal's ik_foot_root."""
        wiring, line = self._wiring, _line(self._wiring, self._hips)
        moves = self._channels.by_joint(np.ptp(self._values, axis=0)[None])[0].any(1)
        return [
            n
            for n, parent in enumerate(wiring.parents)
            if parent == self.root > 0 and n not in line and n in wiring.parents and not moves[n]
            if "root" in wiring.bones[n].name.lower()
        ]

    def _rise(self, world: Floats, ground: Track) -> Floats:
        metres = self._stand_in.metres
        pose = decompose(world[:, self._joints] * [[metres], [metres], [metres], [1]])
        return climb(pose, self._anatomy, ground.positions * metres, self._fps) / metres

    def _chosen_root(self, name: str) -> int:
        obj, root = self._channels.object, self._wiring.index.get(name)
        if root is None:
            raise MotionsmithError(f'"{obj.name}" has no bone "{name}": choose its root bone')
        hips = self._joints[self._anatomy.hips]
        if root in (self._joints[n] for n in self._anatomy.skeleton.subtree(self._anatomy.hips)):
            raise MotionsmithError(
                f'"{name}" is part of the body and cannot be its root: choose a bone above '
                f'"{self._wiring.bones[hips].name}", or none'
            )
        if self._is_connected(root) or not _is_free(self._wiring, root):
            raise MotionsmithError(
                f'"{name}" is connected, constrained or driven: choose a root bone that is free'
            )
        return root

    def _is_connected(self, joint: int) -> bool:
        return is_connected(self._wiring.bones[joint])

    def _evaluate(self, values: Floats, columns: Mask) -> Floats:
        self._stand_in.play_values(self._frames, values, columns)
        return self._stand_in.matrices(self._frames, self._outer)

    def _topmost_astray(self, free: list[int], now: Floats, wanted: Floats) -> list[int]:
        shifted, turned = displaced(now, wanted, self._size)
        astray = {n for n in free if turned[n] or (shifted[n] and not self._is_connected(n))}
        return [n for n in sorted(astray) if astray.isdisjoint(self._wiring.upstream([n])[1:])]

    def _correct(
        self, joint: int, values: Floats, columns: Mask, now: Floats, wanted: Floats
    ) -> None:
        channels, one = self._channels, np.array([joint])
        own, keyed = channels.by_joint(values)[:, joint], channels.by_joint(columns)[joint]
        (shifted,), (turned,) = displaced(now[:, one], wanted[:, one], self._size)
        turns = channels.turns(values, one)[:, 0]
        turns, to_own = correction(turns, own[:, SCALE], now[:, joint], wanted[:, joint])
        if turned:
            channels.set_turns(values, one, turns[:, None])
            keyed[ROTATION] = True
        if shifted and not (joint and self._is_connected(joint)):
            shifts = wanted[:, joint, :3, 3:] - now[:, joint, :3, 3:]
            own[:, LOCATION] += (self._to_location(joint, to_own, now) @ shifts)[..., 0]
            keyed[LOCATION] = True
        columns &= channels.every

    def _to_location(self, joint: int, to_own: Floats, now: Floats) -> Floats:
        """(frames, 3, 3): from the world's axes to those that the joint's location runs along."""
        if not joint:
            return np.linalg.inv(self._outer[:3, :3])
        bone, parent = self._wiring.bones[joint], self._wiring.parents[joint]
        local = (np.linalg.inv(self._rest[parent]) @ self._rest[joint])[:3, :3]
        if not any(constraint.type == "CHILD_OF" for constraint in bone.constraints):
            to_own = np.linalg.pinv(now[:, parent, :3, :3] @ local)
        return to_own if bone.bone.use_local_location else local @ to_own

    def _require_kept(self, skin: list[int], now: Floats, wanted: Floats) -> None:
        gaps = self._stand_in.gaps(now, wanted).max(0)
        above = set(self._wiring.upstream([self.root])) - {self.root}
        farthest = abs(wanted[..., :3, 3]).max() * self._stand_in.metres
        for joint in sorted({*skin, self.root} - above - {0}):
            if gaps[joint] > _MOST_MISS * self._anatomy.size + PRECISION * farthest:
                raise MotionsmithError(
                    f'Moving the travel would put "{self._wiring.bones[joint].name}" '
                    f"{gaps[joint] * 1000:.0f} mm out, because {self._obstacle(joint)}"
                )

    def _obstacle(self, joint: int) -> str:
        wiring = self._wiring
        for bone in wiring.upstream([joint]):
            for constraint in wiring.outside.get(bone, ()):
                return f"{wiring.describe(constraint)} follows another object: mute it"
        if joint in wiring.constraints or joint in wiring.driven:
            return wiring.obstacle(joint)
        return "it is connected or unevenly scaled: choose another root bone, or keep the travel"


def root_bone_of(reader: Reader) -> str:
    """The bone that Flatten would put the travel on, if any."""
    wiring, anatomy = (
        Wiring(reader.channels),
        roles.anatomy_of(reader.object, *reader.detect_roles()),
    )
    root = _detected_root(wiring, roles.bones_of(anatomy, wiring.index)[anatomy.hips])
    return str(wiring.bones[root].name) if root else ""


def _line(wiring: Wiring, hips: int) -> list[int]:
    """From the top of the rig down to the hips."""
    line = [hips]
    while wiring.parents[line[0]] > 0:
        line.insert(0, wiring.parents[line[0]])
    return line


def _detected_root(wiring: Wiring, hips: int) -> int:
    bones = wiring.bones
    fitting = [
        n
        for n, below in pairwise(_line(wiring, hips))
        if _is_free(wiring, n) and not (is_connected(bones[n]) or is_connected(bones[below]))
    ]
    named = [n for n in fitting if "root" in bones[n].name.lower()]
    return next(iter(named or fitting), 0)


def _is_free(wiring: Wiring, joint: int) -> bool:
    constraints = [*wiring.constraints.get(joint, ()), *wiring.outside.get(joint, ())]
    return joint not in wiring.driven and all(c.type.startswith(_HARMLESS) for c in constraints)
