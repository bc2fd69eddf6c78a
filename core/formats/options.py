"""What the user can choose about reading a capture."""

from dataclasses import dataclass
from enum import Enum

SUFFIXES = (".bvh", ".bva", ".amc")
SCENE_SUFFIXES = (".fbx", ".glb", ".gltf", ".blend")  # which only Blender reads


class UpAxis(Enum):
    AUTO = "AUTO"
    Y = "Y"
    Z = "Z"


@dataclass(frozen=True)
class CaptureOptions:
    scale: float = 0.0  # metres per file unit; 0 works it out
    up_axis: UpAxis = UpAxis.AUTO
    amc_fps: float = 120.0  # most AMC files do not state their rate
    drop_t_pose: bool = False  # leave out a T-pose that precedes the motion
    on_floor: bool = False  # raise or lower it until its feet are there
