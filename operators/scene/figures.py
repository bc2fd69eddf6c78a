"""A rig frozen at some frames, as meshes in world space: its skin, or sticks when it has none."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import bpy
import numpy as np
from bpy.types import Depsgraph, Mesh, Object, Scene, ViewLayer

from ...core import vector
from ...core.anatomy.detection import detect
from ...core.arrays import Vectors
from ...core.errors import MotionsmithError
from ...core.samples.loft import loft
from .channels import Channels
from .evaluation import keeping_frame
from .rig import Rig

_Read = TypeVar("_Read")


def freeze(rig: Object, frames: Sequence[int]) -> list[list[Mesh]]:
    """New meshes for each frame, which the caller must remove."""
    _require_bones(rig)
    if not len(frames):
        raise MotionsmithError(f'There are no frames of "{rig.name}" to show: give at least one')
    scene, view_layer = bpy.context.scene, bpy.context.view_layer
    assert scene and view_layer
    skins = _skins(rig, view_layer)
    roots = set() if skins else _above_hips(rig, scene)

    def meshes(depsgraph: Depsgraph) -> list[Mesh]:
        frozen = [_in_world(skin.evaluated_get(depsgraph)) for skin in skins]
        return frozen or [_sticks(rig.evaluated_get(depsgraph), roots)]

    return _at_frames(frames, meshes)


def frames_apart(
    rig: Object, frames: Sequence[int], spacing: float, *, from_peak: bool = False
) -> list[int]:
    """Spaced by distance, since poses spaced by time would stand inside each other.

    They are counted from the first, or outwards from the highest, so that a jump shows.
    """

    def centre(_depsgraph: Depsgraph) -> Vectors:
        assert rig.pose
        bones = rig.pose.bones
        heads = np.array([rig.matrix_world @ bone.head for bone in bones])
        # By length, or the fingers would outweigh the body.
        mean: Vectors = np.average(heads, axis=0, weights=[bone.length for bone in bones])
        return mean

    centres = np.array(_at_frames(frames, centre))
    places, kept = vector.to_planar(centres), [int(centres[:, 2].argmax()) if from_peak else 0]
    for n in np.argsort(abs(np.arange(len(frames)) - kept[0]), kind="stable"):
        if abs(places[kept] - places[n]).min() > spacing:
            kept.append(int(n))
    return [frames[n] for n in sorted(kept)]


def points_of(meshes: Sequence[Mesh]) -> Vectors:
    parts = [np.empty(3 * len(mesh.vertices), np.float32) for mesh in meshes]
    for mesh, part in zip(meshes, parts, strict=True):
        mesh.vertices.foreach_get("co", part)
    return np.concatenate(parts).reshape(-1, 3).astype(float)


def _require_bones(rig: Object) -> None:
    if not rig.pose or not rig.pose.bones:
        raise MotionsmithError(f'"{rig.name}" has no bones to show: choose an armature that has')


def _at_frames(frames: Sequence[int], read: Callable[[Depsgraph], _Read]) -> list[_Read]:
    scene, found = bpy.context.scene, []
    assert scene
    with keeping_frame(scene):
        for frame in frames:
            scene.frame_set(frame)
            found.append(read(bpy.context.evaluated_depsgraph_get()))
    return found


def _skins(rig: Object, view_layer: ViewLayer) -> list[Object]:
    """The visible meshes that the rig deforms or carries."""
    carried = set(rig.children_recursive)
    return [
        obj
        for obj in view_layer.objects
        if obj.type == "MESH" and obj.visible_get() and not obj.hide_render
        if obj in carried or obj.find_armature() == rig
        if obj.dimensions.length
    ]


def _in_world(evaluated: Object) -> Mesh:
    mesh = bpy.data.meshes.new_from_object(evaluated)
    mesh.transform(evaluated.matrix_world)
    # The object may override its mesh's materials.
    for index, slot in enumerate(evaluated.material_slots[: len(mesh.materials)]):
        mesh.materials[index] = slot.material and slot.material.original
    return mesh


def _sticks(rig: Object, roots: set[str]) -> Mesh:
    """From joint to joint, since importers often point the tails of inner bones anywhere."""
    assert rig.pose
    bones = list(rig.pose.bones)
    # A root that stays behind would be tied to the hips by a long pole.
    links = [(b.parent.head, b.head) for b in bones if b.parent and b.parent.name not in roots]
    links += [(b.head, b.tail) for b in bones if not b.children]
    ends = np.array([[rig.matrix_world @ point for point in link] for link in links])
    lengths = vector.length(ends[:, 1] - ends[:, 0])
    thickest = 0.085 * np.sort(lengths)[-4:].mean()  # of the legs' bones, on most creatures

    vertices: list[list[float]] = []
    faces: list[list[int]] = []
    for n in _uncovered(ends, 0.3 * thickest):
        (start, stop), length = ends[n], lengths[n]
        if length > 1e-3 * thickest:
            axis, r = (stop - start) / length, min(thickest, 0.3 * length)
            tip = 0.75 * r
            sections = [(-r, 0, 0, 0), (0, r, r, 0), (length, tip, tip, 0), (length + tip, 0, 0, 0)]
            stick = loft(start, axis, np.eye(3)[abs(axis).argmin()], sections, 14, 10)
            faces += [[len(vertices) + corner for corner in face] for face in stick.faces]
            vertices += stick.vertices.tolist()
    mesh = bpy.data.meshes.new("Sticks")
    mesh.from_pydata(vertices, [], faces)
    mesh.shade_smooth()
    return mesh


def _uncovered(ends: Vectors, tolerance: float) -> list[int]:
    """The sticks that do not lie inside a longer one. Surfaces that coincide render mottled."""
    spans = ends[:, 1] - ends[:, 0]
    lengths = vector.length(spans)
    kept: list[int] = []
    for n in np.argsort(-lengths):
        offsets = ends[n, :, None] - ends[kept, 0]
        shares = (offsets * spans[kept]).sum(-1) / np.maximum(lengths[kept] ** 2, 1e-18)
        apart = vector.length(offsets - shares.clip(0, 1)[..., None] * spans[kept]).max(0)
        if (apart > min(tolerance, 0.1 * lengths[n])).all():
            kept.append(int(n))
    return kept


def _above_hips(rig: Object, scene: Scene) -> set[str]:
    channels = Channels(rig, ())
    skeleton = Rig(channels, scene, channels.current, channels.mask(())).skeleton
    return {skeleton.names[joint] for joint in skeleton.ancestors(detect(skeleton).hips)}
