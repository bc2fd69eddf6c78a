"""Two people meet at a corner, in a Blender that has Motionsmith installed.

    blender --background --python-exit-code 1 --python examples/corridor.py -- -o corridor.blend

The scene is from section V.A of Truong, Flavigné, Pettré, Mombaur and Laumond (2010). A walks down
the main corridor and side-steps round B, who comes out of a side corridor, stops, waits for A to
pass, turns right and walks on. Each follows a leader: an empty with a few keys.
"""

import argparse
import math
import sys
from pathlib import Path
from typing import Any

import bpy

# Blender's type stubs know neither an add-on's operators nor what they leave active.
ops: Any = bpy.ops
context: Any = bpy.context

FPS = 30
# Seconds, x, y, and the facing in degrees from +X.
LEADERS = {
    "A": [
        (0.0, -5.0, 0.45, 0),
        (4.6, -0.4, 0.45, 0),
        (4.8, -0.4, 0.45, 0),
        (7.8, -0.4, -0.5, 0),
        (8.0, -0.4, -0.5, 0),
        (13.0, 4.8, -0.5, 0),
    ],
    "B": [
        (0.0, 0.9, 4.4, -90),
        (4.2, 0.9, 0.45, -90),
        (9.6, 0.9, 0.45, -90),
        (11.4, 0.9, 0.45, -180),
        (16.4, -4.4, 0.45, -180),
    ],
}
WALLS: list[list[tuple[float, float]]] = [
    [(-6, -1.1), (6, -1.1)],
    [(-6, 1.1), (0, 1.1), (0, 5.2)],
    [(1.8, 5.2), (1.8, 1.1), (6, 1.1)],
]
WALL_HEIGHT = 0.9  # low, so that the camera sees over


def add(name: str, data: Any = None) -> Any:
    obj = bpy.data.objects.new(name, data)
    context.collection.objects.link(obj)
    return obj


def add_person(name: str) -> Any:
    leader = add(f"Leader {name}")
    for seconds, x, y, facing in LEADERS[name]:
        leader.location = (x, y, 0)
        leader.rotation_euler.z = math.radians(facing + 90)  # an object's front is its -Y
        for channel in "location", "rotation_euler":
            leader.keyframe_insert(channel, frame=1 + round(seconds * FPS))
    ops.motionsmith.add_sample()
    rig = context.object
    rig.name = name
    rig.animation_data_clear()
    ops.motionsmith.bake_locomotion(leader=leader.name)
    return rig


def add_corridor() -> None:
    paint: Any = bpy.data.materials.new("Wall")
    paint.diffuse_color = (0.15, 0.25, 0.4, 1)
    if paint.node_tree:
        paint.node_tree.nodes["Principled BSDF"].inputs[0].default_value = paint.diffuse_color
    for line in WALLS:
        mesh = bpy.data.meshes.new("Wall")
        corners = [(x, y, z) for x, y in line for z in (0, WALL_HEIGHT)]
        faces = [(n, n + 2, n + 3, n + 1) for n in range(0, len(corners) - 2, 2)]
        mesh.from_pydata(corners, [], faces)
        mesh.materials.append(paint)
        add("Wall", mesh).modifiers.new("Thickness", "SOLIDIFY").thickness = 0.06
    ops.mesh.primitive_plane_add(size=60)
    context.object.name = "Floor"

    sun = add("Sun", bpy.data.lights.new("Sun", "SUN"))
    sun.data.energy, sun.rotation_euler = 3, (0.5, 0.3, 0)
    context.scene.camera = camera = add("Camera", bpy.data.cameras.new("Camera"))
    camera.location, camera.rotation_euler = (9, -3.5, 8), (0.87, 0, 1.15)
    camera.data.lens = 35


def main() -> None:
    parser = argparse.ArgumentParser("corridor.py")
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_args(sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else [])

    bpy.data.batch_remove(context.scene.objects)
    context.scene.render.fps = FPS
    people = [add_person(name) for name in LEADERS]
    add_corridor()
    ends = [rig.animation_data.nla_tracks[-1].strips[0].frame_end for rig in people]
    context.scene.frame_end = round(max(ends))
    ops.wm.save_as_mainfile(filepath=str(args.output.resolve()))


if __name__ == "__main__":
    main()
