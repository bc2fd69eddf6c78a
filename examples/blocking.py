"""A small set is blocked with walks, in a Blender that has Motionsmith installed.

    blender --background --python-exit-code 1 --python examples/blocking.py -- -o blocking.blend

The host crosses a room, round its table and between passers-by, climbs the stairs, and stops on the
gallery to wave. The host's route is one straight line. The others share a ring, both ways round.
"""

import argparse
import math
import sys
from pathlib import Path
from typing import Any

import bpy
from mathutils import Matrix

# Blender's type stubs know neither an add-on's operators nor what they leave active.
ops: Any = bpy.ops
context: Any = bpy.context

FPS, RISE, TREAD, STEPS, FOOT_OF_STAIRS = 30, 0.17, 0.29, 6, 6.0
TOP = FOOT_OF_STAIRS + (STEPS - 1) * TREAD
# Boxes, from their lowest corner to their highest.
FLOOR = [((-80, -80, -0.2), (80, 80, 0)), ((TOP, -1, 0), (TOP + 2.8, 3.5, STEPS * RISE))]
STAIRS = [
    ((FOOT_OF_STAIRS + n * TREAD, 0.3, 0), (TOP, 1.9, (n + 1) * RISE)) for n in range(STEPS - 1)
]
TABLE = [((1.5, 0.6, 0.7), (2.9, 1.6, 0.76))]
TABLE += [((x, y, 0), (x + 0.07, y + 0.07, 0.7)) for x in (1.55, 2.78) for y in (0.65, 1.48)]
BENCH = [((1.4, -1.9, 0), (2.8, -1.4, 0.45))]


def add(name: str, data: Any = None, collection: Any = None) -> Any:
    obj = bpy.data.objects.new(name, data)
    (collection or context.collection).objects.link(obj)
    return obj


def add_collection(name: str) -> Any:
    collection = bpy.data.collections.new(name)
    context.collection.children.link(collection)
    return collection


def paint(name: str, colour: tuple[float, ...]) -> Any:
    material: Any = bpy.data.materials.new(name)
    material.diffuse_color = (*colour, 1)
    if material.node_tree:
        material.node_tree.nodes["Principled BSDF"].inputs[0].default_value = (*colour, 1)
    return material


def add_boxes(name: str, boxes: Any, colour: tuple[float, ...], collection: Any = None) -> Any:
    sides = (0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)
    corners = [(x[0], y[1], z[2]) for box in boxes for x in box for y in box for z in box]
    faces = [[8 * n + corner for corner in side] for n in range(len(boxes)) for side in sides]
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(corners, [], faces)
    mesh.materials.append(paint(name, colour))
    return add(name, mesh, collection)


def add_line(name: str, *spots: tuple[float, float], collection: Any = None) -> Any:
    curve: Any = bpy.data.curves.new(name, "CURVE")
    points = curve.splines.new("POLY").points
    points.add(len(spots) - 1)
    for point, spot in zip(points, spots, strict=True):
        point.co = (*spot, 0, 1)
    return add(name, curve, collection)


def key_wave(rig: Any) -> Any:
    """Only the right arm has keys, so the rest of the body goes on idling."""
    for beat in range(8):
        elbow = math.radians(105 if beat % 2 else 62)
        turns = {
            "upper_arm.R": Matrix.Rotation(-0.15, 3, "Y") @ Matrix.Rotation(-1.4, 3, "X"),
            "forearm.R": Matrix.Rotation(elbow, 3, "Z"),
            "hand.R": Matrix.Rotation(0.2 if beat % 2 else -0.2, 3, "Z"),
        }
        for name, turn in turns.items():
            bone = rig.pose.bones[name]
            rest = bone.bone.matrix_local.to_3x3()
            bone.rotation_quaternion = (rest.transposed() @ turn @ rest).to_quaternion()
            bone.keyframe_insert("rotation_quaternion", frame=1 + 9 * beat)
    action = rig.animation_data.action
    action.name, rig.animation_data.action = "Wave", None
    return action


def add_camera() -> None:
    sun = add("Sun", bpy.data.lights.new("Sun", "SUN"))
    sun.data.energy, sun.rotation_euler = 3, (0.7, -0.4, 0)
    context.scene.camera = camera = add("Camera", bpy.data.cameras.new("Camera"))
    camera.location, camera.rotation_euler = (2.0, -10.0, 5.2), (1.2, 0, -0.21)
    camera.data.lens = 33


def main() -> None:
    parser = argparse.ArgumentParser("blocking.py")
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_args(sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else [])

    bpy.data.batch_remove(context.scene.objects)
    context.scene.render.fps = FPS
    furniture, lanes = add_collection("Furniture"), add_collection("Lanes")
    ground = add_boxes("Ground", FLOOR + STAIRS, (0.6, 0.63, 0.68))
    ground.data.materials.append(paint("Stairs", (0.16, 0.3, 0.48)))
    for face in ground.data.polygons[6:]:
        face.material_index = 1
    add_boxes("Table", TABLE, (0.35, 0.16, 0.06), furniture)
    add_boxes("Bench", BENCH, (0.35, 0.16, 0.06), furniture)
    ring = [
        (8.6 + 4.6 * math.cos(n * math.pi / 20), 1.2 + 4.6 * math.sin(n * math.pi / 20))
        for n in range(40)
    ]
    for name, spots in ("Anticlockwise", ring), ("Clockwise", ring[::-1]):
        add_line(name, *spots, collection=lanes).data.splines[0].use_cyclic_u = True
    add_camera()

    ops.motionsmith.add_sample()
    host = context.object
    host.name = "Host"
    host.animation_data_clear()
    host.motionsmith_bake.obstacles = furniture
    ops.motionsmith.spread_walkers(count=8, curves=lanes.name, width=1.0)

    # The host comes last, and gives way to those who are baked already.
    for slot in host.children[0].material_slots[:1]:
        slot.link, slot.material = "OBJECT", paint("Host", (0.8, 0.25, 0.08))
    wave = key_wave(host)
    ops.motionsmith.add_stop(location=(TOP + 1, 0.7, STEPS * RISE), action=wave.name, heading=-2.1)
    route = add_line("Route", (-0.6, 1.1), (TOP + 2.2, 1.1))
    ops.motionsmith.bake_locomotion(
        curve=route.name, ground=ground.name, obstacles=furniture.name, avoid=True
    )

    context.scene.frame_end = host.motionsmith.last_bake.last
    ops.wm.save_as_mainfile(filepath=str(args.output.resolve()))


if __name__ == "__main__":
    main()
