"""The manual's renders, rendered from the generated mannequin and poster.

python tools/run.py python tools/pictures.py [transitions] [floor] [locomotion] [animals] [paper]
"""

import sys
from collections.abc import Callable, Iterable
from importlib import import_module
from itertools import product
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from motionsmith.commands import session, tear
from motionsmith.commands.route import add_curve
from motionsmith.operators.common.calling import call, quiet
from motionsmith.operators.common.not_none import not_none
from motionsmith.operators.sample import build_stage, build_table, frames_apart, freeze
from motionsmith.operators.scene.geometry.materials import new_material
from motionsmith.operators.scene.geometry.meshes import points_of

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
WIDTH, HEIGHT = 720, 540
GIVEN, LINE, COAT = (0.55, 0.62, 0.72), (0.02, 0.2, 0.75), (0.7, 0.3, 0.08)
LYING_HIPS, MOMENTS = 0.11, (0, 0.28, 0.5, 0.62, 0.78, 1)  # m, and shares of the transition
ROUTE = [(0.0, 0.0, 0.0), (1.3, 0.1, 0.0), (1.9, -1.2, 0.0), (2.4, -2.6, 0.0), (3.9, -2.7, 0.0)]


def transitions(scene: Any) -> None:
    """From a stand into a run. The clips are grey, and what joins them has the colour."""
    rig = add_sample()
    strips = rig.animation_data.nla_tracks[0].strips
    for name in "Walk", "Jump":
        strips.remove(strips[name])
    call("motionsmith.insert_transitions")
    _, seam, run = rig.animation_data.nla_tracks[0].strips
    first, last = round(seam.frame_start), round(seam.frame_end)
    frames = frames_apart(rig, range(first, round(run.frame_end)), 0.62)[:6]
    figures = add_figures(scene, rig, frames, [f for f in frames if not first < f < last])
    build_stage(scene, figures)


def floor(scene: Any) -> None:
    """From lying on the front to a stand, with the moments set side by side."""
    rig = add_sample()
    idle = bpy.data.actions["Idle"]
    rig.animation_data_clear()
    hips = rig.pose.bones["hips"]
    for side, x in ("L", 1), ("R", -1):
        turn_in_world(rig.pose.bones[f"upper_arm.{side}"], Matrix.Rotation(1.1 * x, 4, "Y"))
        turn_in_world(rig.pose.bones[f"foot.{side}"], Matrix.Rotation(1.0, 4, "X"))
    turn_in_world(hips, Matrix.Rotation(np.pi / 2, 4, "X"))
    hips.matrix = Matrix.Translation((0, 0, LYING_HIPS - hips.head.z)) @ hips.matrix
    for bone, path, frame in product(rig.pose.bones, ("location", "rotation_quaternion"), (1, 9)):
        bone.keyframe_insert(path, frame=frame)
    lying, rig.animation_data.action = rig.animation_data.action, None
    strips = rig.animation_data.nla_tracks.new().strips
    for start, action in (1, lying), (20, idle):
        strips.new(action.name, start, action)
    call("motionsmith.insert_transitions")
    frames = [
        round(f) for f in np.interp(MOMENTS, (0, 1), (strips[1].frame_start, strips[1].frame_end))
    ]
    figures = add_figures(scene, rig, frames, [frames[0], frames[-1]], apart=0.8)
    build_stage(scene, figures, elevation=np.radians(20))


def turn_in_world(bone: Any, turn: Matrix) -> None:
    about = Matrix.Translation(bone.head)
    bone.matrix = about @ turn @ about.inverted() @ bone.matrix
    bone.id_data.update_tag()
    not_none(bpy.context.view_layer).update()


def locomotion(scene: Any) -> None:
    rig, route = add_sample(), add_curve(ROUTE)
    rig.animation_data_clear()
    call("motionsmith.bake_locomotion", curve=route.name)
    session.fit_frame_range(rig)
    figures = add_figures(scene, rig, frames_apart(rig, range(1, scene.frame_end + 1), 0.95))
    line: Any = route.data
    line.bevel_depth = 0.022
    line.materials.append(new_material("Line", LINE, 0.6))
    build_stage(scene, figures, elevation=np.radians(30))


def animals(scene: Any) -> None:
    """The tests' made-up animal, from a stand through a walk into a trot."""
    made_up = import_module("motionsmith.tests.support.animals")
    animal = made_up.Animal(made_up.Creature(hocks=True, blades=True))
    animal.add_skin().data.materials.append(new_material("Coat", COAT, 0.6))
    for gait in "idle", "walk", "trot":
        call("motionsmith.add_clip", action=animal.gait(gait).name)
    rig, route = animal.object, add_curve([(1.5 * x, 1.5 * y, z) for x, y, z in ROUTE])
    for frame, rig.motionsmith_bake.speed in (150, 0.55), (170, 1.4):
        rig.motionsmith_bake.keyframe_insert("speed", frame=frame)
    bpy.context.view_layer.objects.active = rig  # type: ignore[union-attr]
    call("motionsmith.bake_locomotion", curve=route.name)
    session.fit_frame_range(rig)
    figures = add_figures(scene, rig, frames_apart(rig, range(1, scene.frame_end + 1), 1.5))
    line: Any = route.data
    line.bevel_depth = 0.015
    line.materials.append(new_material("Line", LINE, 0.6))
    build_stage(scene, figures, elevation=np.radians(30))


def paper(scene: Any) -> None:
    tear.add_sheet(tear.add_poster(), left_angle=np.radians(24), right_angle=np.radians(24))
    scene.frame_set(100)
    sheet: Any = bpy.context.object
    build_table(scene, points_of(sheet.evaluated_get(bpy.context.evaluated_depsgraph_get()).data))


def add_sample() -> Any:
    call("motionsmith.add_sample")
    return bpy.context.object


def add_figures(
    scene: Any, rig: Any, frames: list[int], grey: Iterable[int] = (), apart: float = 0
) -> list[Any]:
    """Puts a copy of the skin at each frame in its place, and returns the copies' points."""
    copies, plain = freeze(rig, frames), new_material("Given", GIVEN, 0.5)
    for n, (frame, meshes) in enumerate(zip(frames, copies, strict=True)):
        for mesh in meshes:
            mesh.transform(Matrix.Translation((n * apart, 0, 0)))
            if frame in grey:
                mesh.materials[0] = plain
            scene.collection.objects.link(bpy.data.objects.new("Copy", mesh))
    for skin in rig.children:
        skin.hide_render = True
    return [points_of(*meshes) for meshes in copies]


def save(build: Callable[[Any], None]) -> None:
    with session.blender():
        scene: Any = bpy.context.scene
        render = scene.render
        render.fps, render.resolution_x, render.resolution_y = 30, WIDTH, HEIGHT
        build(scene)
        render.engine, scene.cycles.samples, scene.cycles.max_bounces = "CYCLES", 16, 3
        scene.cycles.filter_width = 1.2
        render.image_settings.file_format, render.image_settings.quality = "JPEG", 90
        render.filepath = str(IMAGES / f"result-{build.__name__}.jpg")
        with quiet():
            bpy.ops.render.render(write_still=True)
        print(f"Saved {render.filepath}", flush=True)


if __name__ == "__main__":
    pictures = {build.__name__: build for build in (transitions, floor, locomotion, animals, paper)}
    for name in sys.argv[1:] or pictures:
        save(pictures[name])
