"""A rig's motion in one picture, and a stage to play it on."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Mesh, Object, Scene

from ...core.errors import MotionsmithError
from .figures import freeze, points_of
from .materials import new_material
from .stage import best_aspect, build_stage

_PIXELS = 600_000
_SAMPLES = 16
_STICKS, _GHOST = (0.8, 0.36, 0.1), (0.62, 0.72, 0.85)
_PALEST = 0.7  # the share of the ghost's colour in the first copy
_NUDGE = 2e-4  # of the character's size; surfaces that coincide render black
_STAGE_POSES = 40  # enough to find the bounds of the action


def render_sequence(rig: Object, frames: Sequence[int], path: Path) -> None:
    """Save a PNG of the character at these frames, the earlier the paler. The file is unchanged."""
    with _scratch():
        copies = freeze(rig, frames)
        figures = [points_of(meshes) for meshes in copies]
        scene = bpy.data.scenes.new("Picture")
        _set_up_render(scene, float(np.clip(best_aspect(figures), 0.75, 3.5)))
        build_stage(scene, figures)
        _add_copies(scene, copies, _NUDGE * np.ptp(figures[-1], axis=0).max())
        _render(scene, path)


def add_stage(rig: Object, frames: Sequence[int] | None = None) -> None:
    """Give the current scene a floor, a sun, a sky and a camera that sees the rig throughout.

    `frames` defaults to the scene's range.
    """
    scene = bpy.context.scene
    assert scene
    if frames is None:
        frames = np.linspace(scene.frame_start, scene.frame_end, _STAGE_POSES, dtype=int).tolist()
    with _scratch():
        figures = [points_of(meshes) for meshes in freeze(rig, frames)]
    build_stage(scene, figures)


@contextmanager
def _scratch() -> Iterator[None]:
    """Removes all data made inside it."""
    kinds = ("objects", "meshes", "materials", "lights", "cameras", "worlds", "scenes", "images")

    def blocks() -> set[Any]:
        return {block for kind in (*kinds, "linestyles") for block in getattr(bpy.data, kind)}

    before = blocks()
    try:
        yield
    finally:
        bpy.data.batch_remove(list(blocks() - before))


def _add_copies(scene: Scene, copies: list[list[Mesh]], nudge: float) -> None:
    plain = new_material("Plain", _STICKS, 0.45)
    for age, meshes in enumerate(reversed(copies)):
        paleness = _PALEST * age / max(len(copies) - 1, 1)
        for mesh in meshes:
            if not mesh.materials:
                mesh.materials.append(plain)
            for slot, material in enumerate(mesh.materials):
                mesh.materials[slot] = _paler(material or plain, paleness)
            copy = bpy.data.objects.new("Copy", mesh)
            copy.location = (age * nudge, age * nudge, -age * nudge)
            scene.collection.objects.link(copy)


def _paler(material: Any, share: float) -> Material:
    """A copy mixed with a pale surface. Transparency would bare the inner faces, and be slow."""
    if material.node_tree is None:
        red, green, blue, _ = material.diffuse_color
        copy = new_material("Ghost", (red, green, blue), material.roughness)
    else:
        copy = material.copy()
    tree: Any = copy.node_tree
    output = tree.get_output_node("CYCLES")
    if output and output.inputs["Surface"].links:
        pale, mix = tree.nodes.new("ShaderNodeBsdfDiffuse"), tree.nodes.new("ShaderNodeMixShader")
        pale.inputs["Color"].default_value, mix.inputs[0].default_value = (*_GHOST, 1.0), share
        tree.links.new(output.inputs["Surface"].links[0].from_socket, mix.inputs[1])
        tree.links.new(pale.outputs[0], mix.inputs[2])
        tree.links.new(mix.outputs[0], output.inputs["Surface"])
    return copy


def _set_up_render(scene: Any, aspect: float) -> None:
    """Cycles on the CPU is the one renderer that needs no graphics driver."""
    render, cycles = scene.render, scene.cycles
    render.engine, cycles.device = "CYCLES", "CPU"
    render.resolution_x = round((_PIXELS * aspect) ** 0.5)
    render.resolution_y = round((_PIXELS / aspect) ** 0.5)
    render.resolution_percentage = 100
    render.image_settings.file_format, render.image_settings.color_mode = "PNG", "RGB"
    cycles.samples, cycles.max_bounces, cycles.filter_width = _SAMPLES, 1, 1.2
    cycles.adaptive_min_samples, cycles.adaptive_threshold = 4, 0.03
    cycles.use_light_tree = False
    cycles.use_denoising = False  # it takes several times as long as the render


def _render(scene: Scene, path: Path) -> None:
    # Blender reads "#" and "//" in a path as patterns, so it writes elsewhere first.
    with tempfile.TemporaryDirectory() as folder:
        scene.render.filepath = str(Path(folder, "picture.png"))
        bpy.ops.render.render(write_still=True, scene=scene.name)
        try:
            shutil.copyfile(scene.render.filepath, path)
        except OSError as error:
            raise MotionsmithError(
                f"'{path}' cannot be written ({error.strerror}): choose another place"
            ) from error
