"""A rig's motion in one picture, and a stage to play it on."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Mesh, Object, Scene

from ...core import vector
from ..common.not_none import not_none
from ..common.transaction import Transaction, all_blocks
from ..export import render_to, set_up_render
from ..scene.geometry.meshes import points_of, skin_of
from ..scene.playing.reader import Reader
from ..scene.playing.sources import Stack
from ..scene.playing.stepping import Stepper
from .stage import best_aspect, build_stage

_PIXELS, _ASPECTS = 600_000, (0.75, 3.5)
_SAMPLES = 16
_GHOST = (0.62, 0.72, 0.85)
_PALEST = 0.7  # the share of the ghost's colour in the first copy
_NUDGE = 2e-4  # of the character's size; surfaces that coincide render black
_STAGE_POSES = 40  # enough to find the bounds of the action


def render_sequence(rig: Object, frames: Sequence[int], path: Path) -> None:
    """Save a PNG of the character at these frames, the earlier the paler. The file is unchanged."""
    with _scratch():
        copies = freeze(rig, frames)
        figures = [points_of(*meshes) for meshes in copies]
        scene: Any = bpy.data.scenes.new("Picture")
        width = round((_PIXELS * np.clip(best_aspect(figures), *_ASPECTS)) ** 0.5)
        set_up_render(scene, width, _PIXELS // width, _SAMPLES, bounces=1)
        scene.cycles.adaptive_min_samples, scene.cycles.adaptive_threshold = 4, 0.03
        scene.render.image_settings.color_mode = "RGB"
        build_stage(scene, figures)
        _add_copies(scene, copies, _NUDGE * np.ptp(figures[-1], axis=0).max())
        render_to(path, scene)


def add_stage(rig: Object) -> None:
    """Give the current scene a floor, a sun, a sky and a camera that sees the rig throughout."""
    scene = not_none(bpy.context.scene)
    frames = np.linspace(scene.frame_start, scene.frame_end, _STAGE_POSES, dtype=int).tolist()
    with _scratch():
        figures = [points_of(*meshes) for meshes in freeze(rig, frames)]
    build_stage(scene, figures)


def freeze(rig: Object, frames: Sequence[int]) -> list[list[Mesh]]:
    """New meshes for each frame, which the caller must remove."""
    skins = [obj for obj in skin_of(rig) if obj.type == "MESH"]
    with Transaction() as transaction:
        stepped = Stepper(skins, transaction).at(frames)
        return [[_in_world(skin.evaluated_get(graph)) for skin in skins] for graph in stepped]


def frames_apart(
    rig: Object, frames: Sequence[int], spacing: float, *, from_peak: bool = False
) -> list[int]:
    """Spaced by distance, since poses spaced by time would stand inside each other.

    They are counted from the first, or outwards from the highest, so that a jump shows.
    """
    with Transaction() as transaction:
        reader = Reader(rig, [Stack()], transaction)
        clip = reader.clip(Stack(), np.array(frames, float))
    # By length, or the fingers would outweigh the body.
    centres = np.average(clip.world.positions, axis=1, weights=vector.length(clip.skeleton.tails))
    places, kept = vector.to_planar(centres), [int(centres[:, 2].argmax()) if from_peak else 0]
    for n in np.argsort(abs(np.arange(len(frames)) - kept[0]), kind="stable"):
        if abs(places[kept] - places[n]).min() > spacing:
            kept.append(int(n))
    return [frames[n] for n in sorted(kept)]


def _in_world(evaluated: Object) -> Mesh:
    mesh = bpy.data.meshes.new_from_object(evaluated)
    mesh.transform(evaluated.matrix_world)
    # The object may override its mesh's materials.
    for index, slot in enumerate(evaluated.material_slots[: len(mesh.materials)]):
        mesh.materials[index] = slot.material and slot.material.original
    return mesh


@contextmanager
def _scratch() -> Iterator[None]:
    """Removes all data made inside it."""
    before = all_blocks()
    try:
        yield
    finally:
        bpy.data.batch_remove(list(all_blocks() - before))


def _add_copies(scene: Scene, copies: list[list[Mesh]], nudge: float) -> None:
    for age, meshes in enumerate(reversed(copies)):
        paleness = _PALEST * age / max(len(copies) - 1, 1)
        for mesh in meshes:
            for slot, material in enumerate(mesh.materials):
                mesh.materials[slot] = _paler(material, paleness)
            copy = bpy.data.objects.new("Copy", mesh)
            copy.location = (age * nudge, age * nudge, -age * nudge)
            scene.collection.objects.link(copy)


def _paler(material: Any, share: float) -> Material:
    """A copy mixed with a pale surface. Transparency would bare the inner faces, and be slow."""
    copy: Material = material.copy()
    tree: Any = copy.node_tree
    output = tree.get_output_node("CYCLES")
    if output and output.inputs["Surface"].links:
        pale, mix = tree.nodes.new("ShaderNodeBsdfDiffuse"), tree.nodes.new("ShaderNodeMixShader")
        pale.inputs["Color"].default_value, mix.inputs[0].default_value = (*_GHOST, 1.0), share
        tree.links.new(output.inputs["Surface"].links[0].from_socket, mix.inputs[1])
        tree.links.new(pale.outputs[0], mix.inputs[2])
        tree.links.new(mix.outputs[0], output.inputs["Surface"])
    return copy
