"""Blended locomotion, after Truong, Flavigné, Pettré, Mombaur and Laumond (2010)."""

from typing import TYPE_CHECKING

from .. import lazy
from .options import Facing, LocomotionOptions

if TYPE_CHECKING:
    from .baking import Bake, bake
    from .controller import Controller
    from .coverage import Shortfall
    from .following import follow_leader, follow_path
    from .gaits import Gaits, find_gaits
    from .library import Library, build_library
    from .planning import PlannedPath, plan_path
    from .trajectory import Ground, Trajectory
else:
    __getattr__ = lazy.exports(
        __name__,
        "baking",
        "controller",
        "coverage",
        "following",
        "gaits",
        "library",
        "planning",
        "trajectory",
    )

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
