"""Blended locomotion, after Truong, Flavigné, Pettré, Mombaur and Laumond (2010)."""

from .baking import Bake, bake
from .controller import Controller
from .coverage import Shortfall
from .following import follow_leader, follow_path
from .gaits import Gaits, find_gaits
from .library import Library, build_library
from .options import Facing, LocomotionOptions
from .planning import PlannedPath, plan_path
from .terrain import Ground
from .trajectory import Trajectory

__all__ = [
    "Bake",
    "Controller",
    "Facing",
    "Gaits",
    "Ground",
    "Library",
    "LocomotionOptions",
    "PlannedPath",
    "Shortfall",
    "Trajectory",
    "bake",
    "build_library",
    "find_gaits",
    "follow_leader",
    "follow_path",
    "plan_path",
]
