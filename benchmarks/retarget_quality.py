"""How well retargeted motion follows its source, as Blender plays both.

python -m benchmarks.retarget_quality --takes walk.bvh run.amc --characters hero.glb knight.fbx
"""

import argparse
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from motionsmith.commands import session
from motionsmith.core import vector
from motionsmith.core.arrays import Floats, Indices, Vectors
from motionsmith.operators.common.calling import call, quiet

FPS = 30
LEG = 0.85  # metres; slip is stated for a leg of this length
PARTS = ("thigh", "shin", "foot", "toe", "upper_arm", "forearm", "hand")
ROLES = [f"{side}_{part}" for side in ("left", "right") for part in PARTS]
LEGS, ARMS = np.array([0, 1, 7, 8]), np.array([4, 5, 11, 12])  # each points to the next role
FEET = [2, 3, 9, 10]


def load(path: Path) -> Any:
    importer = "fbx" if path.suffix.lower() == ".fbx" else "gltf"
    call(f"import_scene.{importer}", filepath=str(path))
    # Skinning is most of the cost of a frame, and moves no bone.
    bpy.data.batch_remove([obj for obj in bpy.data.objects if obj.type == "MESH"])
    return next(obj for obj in bpy.data.objects if obj.type == "ARMATURE")


def joints(rig: Any) -> Vectors:
    """(frames, ROLES, 3) in the world, over the active action."""
    scene: Any = bpy.context.scene
    bones = [rig.pose.bones[rig.motionsmith.roles[role].bone] for role in ROLES]
    first, last = rig.animation_data.action.frame_range
    rows = []
    for frame in range(round(first), round(last) + 1):
        scene.frame_set(frame)
        rows.append([rig.matrix_world @ bone.head for bone in bones])
    return np.array(rows)


def degrees_apart(theirs: Vectors, ours: Vectors, bones: Indices) -> Floats:
    a, b = (vector.unit(points[:, bones + 1] - points[:, bones]) for points in (theirs, ours))
    degrees: Floats = np.degrees(np.arccos((a * b).sum(-1).clip(-1, 1)))
    return degrees


def slip(points: Vectors) -> float:
    """The mean speed of the slowest ankle or toe, in cm/s."""
    leg = vector.length(np.diff(points[0, :3], axis=0)).sum()
    slowest = vector.length(np.diff(points[:, FEET], axis=0)).min(1)
    return float(100 * slowest.mean() * FPS * LEG / leg)


def measure(character: Path, take: Path) -> list[str]:
    with session.blender(), quiet():
        context: Any = bpy.context
        target = load(character)
        context.scene.render.fps, context.scene.render.fps_base = FPS, 1
        call("motionsmith.import_mocap", filepath=str(take), drop_t_pose=True)
        source, context.view_layer.objects.active = context.object, target
        call("motionsmith.retarget", source=source.name)
        theirs, ours = joints(source), joints(target)
    angles = (degrees_apart(theirs, ours, bones) for bones in (ARMS, LEGS))
    return [
        *(f"{np.median(degrees):.1f}, {degrees.max():.1f}" for degrees in angles),
        *(f"{slip(points):.1f}" for points in (ours, theirs)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--takes", type=Path, nargs="+", required=True, help="BVH, BVA or AMC")
    parser.add_argument("--characters", type=Path, nargs="+", required=True, help="glTF or FBX")
    args = parser.parse_args()
    print("Character | Take | Arms, ° (median, worst) | Legs, ° | Slip, cm/s | The take's own")
    for character in args.characters:
        for take in args.takes:
            print(character.stem, take.stem, *measure(character, take), sep=" | ", flush=True)


if __name__ == "__main__":
    main()
