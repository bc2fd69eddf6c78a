"""The meshes that an armature moves, as they are at rest."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ....core.anatomy.skin import BoundSkin
from ....core.arrays import Floats, Indices
from ...common.transaction import Transaction
from ..geometry.meshes import attribute, skin_of
from ..playing.stepping import evaluated_at
from ..units import playing_range
from .rig import Rig

# These neither move a vertex nor add one outside the others.
_INERT = {"COLLISION", "TRIANGULATE", "WEIGHTED_NORMAL", "NORMAL_EDIT", "EDGE_SPLIT", "UV_WARP"}
# These depend on the pose or on time, and do nothing at rest.
_MOVING = {"ARMATURE", "CORRECTIVE_SMOOTH", "CLOTH", "SOFT_BODY", "SURFACE_DEFORM", "MESH_DEFORM"}
_MOVING |= {"HOOK", "LATTICE", "PARTICLE_SYSTEM", "DYNAMIC_PAINT", "FLUID"}


def bound_skin(rig: Rig, transaction: Transaction) -> BoundSkin | None:
    """Of the meshes that a render shows, or else of all."""
    armature, joints = rig.channels.object, rig.skin_joints()
    found = [obj for obj in skin_of(armature) if obj.type == "MESH"]
    pieces = [
        _Piece(obj, armature, joints, transaction)
        for obj in [*filter(_is_rendered, found)] or found
    ]
    if not (pieces := [piece for piece in pieces if len(piece.points)]):
        return None
    counts = [len(piece.points) for piece in pieces]
    meshes, starts = np.repeat(np.arange(len(pieces)), counts), np.cumsum([0, *counts])

    def weights(vertices: Indices) -> Floats:
        table = np.zeros((len(vertices), len(rig.skeleton)))
        for n, piece in enumerate(pieces):
            rows = np.flatnonzero(meshes[vertices] == n)
            piece.add_weights(table, rows, vertices[rows] - starts[n])
        return np.asarray(table / np.maximum(table.sum(1, keepdims=True), 1e-9))

    points = np.concatenate([piece.points for piece in pieces])
    return BoundSkin(points, meshes, rig.binds(), weights)


class _Piece:
    """One mesh. It is moved by its vertex groups, or as a whole by a bone that it hangs from."""

    def __init__(
        self, obj: Any, armature: Any, joints: dict[str, int], transaction: Transaction
    ) -> None:
        bones, (matrix, carrier) = armature.data.bones, _in_armature(obj, armature)
        self._carrier, self._groups = joints.get(carrier), {}
        if obj.parent_type == "ARMATURE" or any(
            m.type == "ARMATURE" and m.object == armature and m.use_vertex_groups
            for m in obj.modifiers
        ):
            self._groups = {
                n: joints[name]
                for n, name in enumerate(obj.vertex_groups.keys())
                if name in joints and bones[name].use_deform
            }
        self.points: Floats = np.empty((0, 3), np.float32)
        if self._groups or self._carrier:
            self._mesh = _resting_mesh(obj, transaction)
            if positions := self._mesh.attributes.get("position"):
                self.points = attribute(positions.data, "vector", 3)
            if matrix != Matrix():
                columns = np.array(matrix, np.float32)[:3].T
                self.points = self.points @ columns[:3].copy() + columns[3]

    def add_weights(self, table: Floats, rows: Indices, vertices: Indices) -> None:
        if not self._groups:
            table[rows, self._carrier] = 1
            return
        every, joints = self._mesh.vertices, self._groups
        found = [
            (row, joint, member.weight)
            for row, vertex in zip(rows.tolist(), vertices.tolist(), strict=True)
            for member in every[vertex].groups[:]
            if (joint := joints.get(member.group))
        ]
        if found:
            places, columns, weights = zip(*found, strict=True)
            np.add.at(table, (places, columns), weights)


def _is_rendered(obj: Object) -> bool:
    return not (obj.hide_render or all(each.hide_render for each in obj.users_collection))


def _in_armature(obj: Any, armature: Any) -> tuple[Matrix, str]:
    """From the object's space to the armature's at rest, and any bone that carries it."""
    matrix, member = Matrix(), obj
    while member.parent:
        matrix = member.matrix_parent_inverse @ member.matrix_basis @ matrix
        if member.parent == armature:
            bone = armature.data.bones.get(member.parent_bone)
            if member.parent_type != "BONE" or bone is None:
                return matrix, ""
            if bone.use_relative_parent:
                return matrix, bone.name
            return bone.matrix_local @ Matrix.Translation((0, bone.length, 0)) @ matrix, bone.name
        member = member.parent
    return armature.matrix_world.inverted_safe() @ obj.matrix_world, ""


def _resting_mesh(obj: Any, transaction: Transaction) -> Any:
    """With its shape keys and the modifiers that model it, such as Mirror and Subdivision."""
    shapes = obj.data.shape_keys.key_blocks[1:] if obj.data.shape_keys else ()
    models = any(m.show_viewport and m.type not in _INERT | _MOVING for m in obj.modifiers)
    if not (models or any(shape.value and not shape.mute for shape in shapes)):
        return obj.data
    copy = transaction.scratch(obj.copy())
    for modifier in copy.modifiers:
        modifier.show_viewport &= modifier.type not in _MOVING
    if copy.parent_type == "ARMATURE":
        copy.parent_type = "OBJECT"
    with evaluated_at([copy], playing_range(transaction.scene)[0]) as depsgraph:
        mesh = bpy.data.meshes.new_from_object(
            copy.evaluated_get(depsgraph), preserve_all_data_layers=True, depsgraph=depsgraph
        )
    return transaction.scratch(mesh)
