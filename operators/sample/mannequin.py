"""The sample mannequin as Blender data: an armature, its skin, a track of clips and a library."""

import bpy
import numpy as np
from bpy.types import Context, Object

from ...core.samples import (
    CLIP_NAMES,
    FINISHES,
    LIBRARY_NAMES,
    mannequin_skeleton,
    mannequin_skin,
    sample_clip,
)
from ..common.transaction import Transaction
from ..scene.geometry.materials import new_material
from ..scene.library import ClipLibrary
from ..scene.nla.tracks import lay_out
from ..scene.preparing import prepare
from ..scene.rigs.new_armature import new_action, new_armature
from ..scene.units import extend_range, frame_rate, metres_per_unit, playing_range

_NAME = "Mannequin"


def add_mannequin(context: Context, transaction: Transaction) -> Object:
    """At the 3D cursor. The scene's frame range grows, if it must, to play all the clips."""
    scene = context.scene
    assert scene
    rig = new_armature(mannequin_skeleton(), _NAME, context, transaction)
    rig.data.display_type = "STICK"  # type: ignore[union-attr]
    _add_body(rig, metres_per_unit(scene), transaction)
    animations = {
        name: new_action(rig, sample_clip(name, frame_rate(scene)), name.title(), transaction)
        for name in dict.fromkeys((*CLIP_NAMES, *LIBRARY_NAMES))
    }
    actions = [animations[name].action for name in LIBRARY_NAMES]
    prepare(rig, transaction)
    library = ClipLibrary(rig, actions, transaction)
    for action in actions:
        library.gaits(action)
    clips = [animations[name] for name in CLIP_NAMES]
    end = lay_out(rig, clips, "Clips", transaction, playing_range(scene)[0])
    rig.location = scene.cursor.location
    transaction.on_success(lambda: extend_range(scene, end))
    return rig


def _add_body(rig: Object, metres: float, transaction: Transaction) -> None:
    skin, name = mannequin_skin(), f"{_NAME} Body"
    mesh = transaction.created(bpy.data.meshes.new(name), name)
    mesh.from_pydata((skin.vertices / metres).tolist(), [], skin.faces)
    mesh.shade_smooth()
    for finish in FINISHES:
        label = f"{_NAME} {finish.name}"
        material = new_material(label, finish.colour, finish.roughness)
        mesh.materials.append(transaction.created(material, label))
    mesh.polygons.foreach_set("material_index", skin.finishes.tolist())

    body = transaction.created(bpy.data.objects.new(name, mesh), name)
    rig.users_collection[0].objects.link(body)
    body.parent = rig
    body.modifiers.new("Armature", "ARMATURE").object = rig  # type: ignore[union-attr]
    for bone, weights in zip(mannequin_skeleton().names, skin.weights.T, strict=True):
        group = body.vertex_groups.new(name=bone)
        for weight in np.unique(weights[weights > 0]):
            group.add(np.flatnonzero(weights == weight).tolist(), weight, "REPLACE")
