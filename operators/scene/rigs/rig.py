"""An armature object as a Skeleton, and its channel values as Clips."""

from dataclasses import replace

import numpy as np
from bpy.types import Object, Scene

from ....core import quat
from ....core.arrays import Floats, Indices, Mask, Quats, Vectors
from ....core.clip import Clip
from ....core.placement import Placement, place
from ....core.rigs.matrices import decompose
from ....core.rigs.table import LEAST_SCALE, LOCATION, ROTATION, SCALE, WIDTH
from ....core.skeleton import OBJECT, Skeleton
from ..actions.channels import Channels
from ..units import frame_rate
from .object_place import ObjectPlace


class Rig:
    """Converts between Blender's channels and core's space: metres, no scale, joint 0 the object.

    A bone's scale is folded into the translations of the joints below it. That is exact for even
    scale; otherwise the shear is left out, though channels still come back as they went in.
    Constraints and drivers on bones are for `ControlRig`.
    """

    detected: dict[str, str] | None = None  # bone roles, where they are settled from the outset
    is_solved = False  # whether its joints follow controls, and so only nearly do as asked

    def __init__(self, channels: Channels, scene: Scene, usual: Floats, animated: Mask) -> None:
        """`usual` is a row of values that gives the skeleton its size and its object's place."""
        self.channels, self.fps, self._usual = channels, frame_rate(scene), usual
        self._scene, self._animated = scene, animated.copy()
        self._tops: dict[int, tuple[Rig, Indices]] = {}
        self.place = ObjectPlace(channels, scene, usual)
        bones = [bone.bone for bone in channels.bones]
        names = (OBJECT, *(bone.name for bone in bones))
        index, self._parents = channels.index, np.array(channels.parents)
        self._inherit_scale = ["FULL", *(bone.inherit_scale for bone in bones)]
        self._hinged = [
            index[bone.name] for bone in bones if bone.parent and not bone.use_inherit_rotation
        ]
        self._movable = np.array([True, *(not (b.use_connect and b.parent) for b in bones)])

        rest = channels.rest_matrices
        self._armature_rest = quat.from_matrix(rest[:, :3, :3])
        local = np.linalg.inv(rest[np.maximum(self._parents, 0)]) @ rest
        self._rest_turns, self._offsets = quat.from_matrix(local[:, :3, :3]), local[:, :3, 3]
        # The axes that each joint's location runs along, in its parent's space.
        own_axes = np.array([False, *(bone.use_local_location for bone in bones)])
        self._axes = np.where(own_axes[:, None, None], local[:, :3, :3], np.eye(3))
        self._spread = local[:, :3, :3] ** 2

        extras = animated.copy()
        channels.by_joint(extras)[:, : SCALE.start] = False
        self._extras = np.flatnonzero(extras)

        posed = channels.by_joint(usual[None])
        resting = np.where(self.channels.of_object, usual, channels.defaults)[None]
        scales = posed[..., SCALE]
        channels.by_joint(resting)[..., SCALE] = np.where(abs(scales) > LEAST_SCALE, scales, 1)
        turns, translations = self._transforms(resting)
        lengths = np.array([0.0, *(bone.length for bone in bones)])
        self._resting_scales = self._scales(resting)[0][0]
        tails = self._resting_scales * lengths[:, None] * (0, 1, 0)
        self.skeleton = Skeleton(
            names, self._parents, turns[0], translations[0], tails, self._movable
        )

    def clip(self, values: Floats) -> Clip:
        """The motion in a (frames, columns) table."""
        extras = values[:, self._extras] if len(self._extras) else None
        turns, translations = self._transforms(values)
        return Clip(self.skeleton, self.fps, turns, translations, extras)

    def values(self, clip: Clip, start: Floats) -> Floats:
        """Undoes `clip`. Rotations carry on from the row `start`."""
        return self._joint_values(clip, start, np.arange(len(self.skeleton)))

    def set_extras(self, values: Floats, clip: Clip) -> None:
        """Fill in the scales and properties that the clip carries along."""
        if clip.extras is not None:
            values[:, self._extras] = clip.extras

    def switched(self, clip: Clip, early: Mask) -> Clip:
        """With each switch as it begins on the `early` frames, and as it ends on the others."""
        if clip.extras is None:
            return clip
        nearer = clip.extras[np.where(early, 0, -1)].round()
        steps = np.isin(self._extras, self.channels.stepped)
        return replace(clip, extras=np.where(steps, nearer, clip.extras))

    def placed(
        self, values: Floats, placement: Placement, carriers: Indices
    ) -> tuple[Floats, Mask]:
        """The same motion somewhere else, and the columns that this changes."""
        joints = self._keyed_to_move(carriers)
        top, columns = self._top(int(joints[-1]))
        clip, start = top.clip(values[:, columns]), values[0, columns]
        moved = top._joint_values(place(clip, placement, carriers), start, joints)
        new, changed = values.copy(), np.zeros(len(self.channels), bool)
        new[:, columns] = moved
        changed[columns] = top.changed(moved, top._joint_values(clip, start, joints))
        return new, changed

    def columns_to_place(self, carriers: Indices) -> Mask:
        """Those that `placed` needs."""
        return self.columns_above(self._keyed_to_move(carriers))

    def bones_of(self, joints: Indices) -> Indices:
        """What shows the pose of each, numbered as in `channels`."""
        return joints

    @property
    def loose(self) -> Indices:
        """The joints that follow their parents only by being keyed to."""
        return np.zeros(0, int)

    def skin_joints(self) -> dict[str, int]:
        """For each bone's name, the joint that its skin goes along with."""
        return {name: joint for joint, name in enumerate(self.skeleton.names)}

    def binds(self) -> Floats:
        """(joints, 4, 4): from the armature's space at rest to each joint's own, in metres."""
        binds: Floats = np.linalg.inv(self.channels.rest_matrices)
        binds[:, :3] *= self._resting_scales[..., None]
        return binds

    def posing_columns(self, turned: Indices, moved: Indices) -> Mask:
        """Those to key for posing these joints, even where they stay at rest."""
        columns = np.zeros(len(self.channels), bool)
        self.channels.by_joint(columns)[turned, ROTATION] = True
        self.channels.by_joint(columns)[moved[self._movable[moved]], LOCATION] = True
        return self.channels.existing(columns)

    def _joint_values(self, clip: Clip, start: Floats, chosen: Indices) -> Floats:
        values = np.tile(start, (len(clip), 1))
        self.set_extras(values, clip)
        table = self.channels.by_joint(values)
        if 0 in chosen:
            self.place.set(values, clip.rotations[:, 0], clip.translations[:, 0], start)
            chosen = chosen[chosen > 0]
        turns = quat.mul(quat.inverse(self._rest_turns[chosen]), clip.rotations[:, chosen])
        for n in np.flatnonzero(np.isin(chosen, self._hinged)):
            loose = quat.inverse(self._hinge(clip.rotations, chosen[n]))
            turns[:, n] = quat.mul(loose, clip.rotations[:, chosen[n]])
        self.channels.set_turns(values, chosen, turns, start)

        free = chosen[self._movable[chosen]]
        shifts = clip.translations.take(free, 1)
        shifts /= self._scales(values)[1][:, free]
        shifts -= self._offsets[free]
        table[:, free, LOCATION] = (shifts.swapaxes(0, 1) @ self._axes[free]).swapaxes(0, 1)
        return values

    def changed(self, values: Floats, reference: Floats) -> Mask:
        """The columns in which `values` differ from `reference` by more than rounding."""
        limits = np.full(len(self.channels), 1e-6)
        above = self._scales(self._usual[None])[1][0]
        self.channels.by_joint(limits)[:, LOCATION] /= above
        if reference.ndim == 1:  # the extremes tell, and spare a copy of the table
            values = np.array([values.min(0), values.max(0)])
        return self.channels.with_whole_rotations((abs(values - reference) > limits).any(0))

    def _top(self, last: int) -> tuple["Rig", Indices]:
        """The rig as far down as a joint, which is quicker to convert; and its columns here."""
        if last not in self._tops:
            channels = self.channels
            deltas = np.flatnonzero(channels.of_object)[WIDTH:]
            own = Channels(channels.object, [channels.names[n] for n in deltas.tolist()], last)
            columns = np.r_[: (last + 1) * WIDTH, deltas]
            self._tops[last] = (
                Rig(own, self._scene, self._usual[columns], self._animated[columns]),
                columns,
            )
        return self._tops[last]

    def _keyed_to_move(self, carriers: Indices) -> Indices:
        """The joints whose keys change when `carriers` turn: also bones that ignore their turn."""
        return np.array(sorted({*carriers.tolist(), *self._hinged}))

    def columns_above(self, joints: Indices) -> Mask:
        """The columns that decide where `joints` are in the world."""
        return (
            self.channels.of_joints(self.skeleton.with_ancestors(joints)) | self.channels.of_object
        )

    def _transforms(self, values: Floats) -> tuple[Quats, Vectors]:
        table = self.channels.by_joint(values)
        own = self.channels.turns(values, np.arange(len(self._parents)))
        turns = quat.mul(self._rest_turns, own)
        for joint in self._hinged:
            turns[:, joint] = quat.mul(self._hinge(turns, joint), own[:, joint])
        moved = np.flatnonzero(self._movable & table[..., LOCATION].any(0).any(1))
        shifts = table[:, moved, LOCATION].swapaxes(0, 1) @ self._axes[moved].swapaxes(1, 2)
        translations = np.tile(self._offsets, (len(values), 1, 1))
        translations[:, moved] += shifts.swapaxes(0, 1)
        translations *= self._scales(values)[1]
        turns[:, 0], translations[:, 0] = self.place.transform(values)
        return turns, translations

    def _hinge(self, turns: Quats, joint: int) -> Quats:
        """The rest rotation, in its parent's space, of a bone that does not inherit rotation."""
        parent, above = quat.IDENTITY, int(self._parents[joint])
        while above > 0:
            parent, above = quat.mul(turns[:, above], parent), int(self._parents[above])
        return quat.mul(quat.inverse(parent), self._armature_rest[joint])

    def _scales(self, values: Floats) -> tuple[Vectors, Vectors]:
        """Metres per unit on each joint's axes, and on its parent's: (frames or 1, joints, 3)."""
        own, sizes = self.channels.by_joint(values)[..., SCALE], self.place.sizes(values)
        if (own == own[0]).all() and (sizes == sizes[0]).all():
            own, sizes = own[:1], sizes[:1]
        own = np.maximum(abs(own), LEAST_SCALE)
        own[:, 0] = sizes
        if (own[:, 1:] == 1).all() and (own[:, 0] == own[:, 0, :1]).all():
            own[:, 1:] = own[:, :1]
        else:
            for joint in range(1, len(self._parents)):
                parent, kind = own[:, self._parents[joint]], self._inherit_scale[joint]
                if kind in ("NONE", "NONE_LEGACY"):
                    parent = own[:, 0] @ quat.to_matrix(self._armature_rest[joint]) ** 2
                elif kind == "AVERAGE":
                    parent = np.cbrt(parent.prod(-1, keepdims=True))
                elif kind != "ALIGNED":
                    parent = parent @ self._spread[joint]
                own[:, joint] *= parent
        above = own[:, self._parents]
        above[:, 0] = self.place.unit
        return own, above


def rest_skeleton(obj: Object) -> Skeleton:
    """Only the bones, in the armature's own space and units."""
    bones = list(obj.data.bones)  # type: ignore[union-attr]
    names = tuple(bone.name for bone in bones)
    parents = np.array([names.index(b.parent.name) if b.parent else -1 for b in bones], int)
    rest = decompose(np.array([bone.matrix_local for bone in bones]).reshape(-1, 4, 4))
    return Skeleton.resting_at(rest, names, parents, 0 * rest.positions, parents < 0)
