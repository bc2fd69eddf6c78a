"""A character in the scene, and the truth about it."""

from random import Random

import bpy
import numpy as np

from .armature import add_armature
from .figure import Figure
from .hierarchy import rigged
from .naming import names_of
from .skinning import add_skin, evaluated

_SIDES = {"left": "L", "right": "R"}
_ROLES = {"hips": "hips", "head": "head"} | {
    f"{word}_{part}": f"{part}.{side}"
    for word, side in _SIDES.items()
    for part in ("thigh", "shin", "foot", "toe", "upper_arm", "forearm", "hand")
}


def add_biped(design):
    """It faces -Y with its soles at z=0, and its armature is left active."""
    rng, figure = Random(design.seed), Figure(design)
    bones = rigged(figure)
    names = names_of(bones, design, rng)
    rig = add_armature(figure, bones, names, rng)
    return Biped(figure, names, rig, *add_skin(rig, figure, names))


class Biped:
    """Its objects are fetched by name, so that it survives undo and reopening."""

    def __init__(self, figure, names, rig, meshes, foot_vertices):
        self.design = figure.design
        self.bones = {role: names[key] for role, key in _ROLES.items() if key in names}
        self.leg = float(figure.leg * self.design.size)  # along the bones from hip to ankle
        self.foot_vertices = foot_vertices  # left and right, into `skin()`; a peg's are its tip
        self._name, self._mesh_names = rig.name, [obj.name for obj in meshes]
        self._stumps = {
            f"{word}_{end}": names[figure.last_bone(limb, side)]
            for word, side in _SIDES.items()
            for limb, end in (("leg", "foot"), ("arm", "hand"))
            if f"{word}_{end}" not in self.bones
        }

    @property
    def object(self):
        return bpy.data.objects[self._name]

    @property
    def meshes(self):
        return [bpy.data.objects[name] for name in self._mesh_names]

    def skin(self):
        """(n, 3): the evaluated vertices of all the meshes, in the world, on the current frame."""
        return evaluated(self.meshes)

    def joints(self):
        """Role -> (3,) in the world, on the current frame. A missing hand or foot is at a tail."""
        rig = self.object.evaluated_get(bpy.context.evaluated_depsgraph_get())
        points = {role: rig.pose.bones[name].head for role, name in self.bones.items()}
        points |= {role: rig.pose.bones[name].tail for role, name in self._stumps.items()}
        return {role: np.array(rig.matrix_world @ point) for role, point in points.items()}
