"""Importing a BVH file against Blender's importer, and parsing it against pybvh."""

import tempfile
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from motionsmith.core.formats.bvh import read_bvh

from .measuring import Round, Rounds

ops: Any = bpy.ops

LIMBS, LIMB_JOINTS = 5, 6


def write_take(path: Path, frames: int) -> None:
    """31 joints at 30 frames a second, with every channel moving."""
    lines = ["HIERARCHY", "ROOT Hips", "{", "OFFSET 0 0 0"]
    lines.append("CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation")
    for limb in range(LIMBS):
        offset = f"OFFSET {3 * limb - 6} {10 if limb % 2 == 0 else -15} 1"
        for joint in range(LIMB_JOINTS):
            lines += [f"JOINT Limb{limb}_{joint}", "{", offset]
            lines.append("CHANNELS 3 Zrotation Xrotation Yrotation")
        lines += ["End Site", "{", offset, *"}" * (LIMB_JOINTS + 1)]
    lines += ["}", "MOTION", f"Frames: {frames}", "Frame Time: 0.0333333"]
    rates = np.random.default_rng(0).uniform(0.02, 0.2, 6 + 3 * LIMBS * LIMB_JOINTS)
    with path.open("w") as file:
        print(*lines, sep="\n", file=file)
        for start in range(0, frames, 1000):
            np.savetxt(file, 30 * np.sin(np.outer(start + np.arange(1000), rates)), "%.4f")


def reading(frames: int, read: Callable[[str], object]) -> Rounds:
    with tempfile.TemporaryDirectory() as folder:
        write_take(path := Path(folder, "take.bvh"), frames)
        while True:
            yield Round(partial(read, str(path)))
            bpy.data.batch_remove([*bpy.data.objects, *bpy.data.armatures, *bpy.data.actions])


def load(frames: int) -> Rounds:
    return reading(frames, lambda path: ops.motionsmith.import_mocap(filepath=path))


def blender(frames: int) -> Rounds:
    return reading(frames, lambda path: ops.import_anim.bvh(filepath=path))


def parse(frames: int) -> Rounds:
    """This goes on to quaternions, where pybvh stops at Euler angles."""
    return reading(frames, lambda path: read_bvh(Path(path)))


def pybvh(frames: int) -> Rounds:
    return reading(frames, import_module("pybvh").read_bvh_file)
