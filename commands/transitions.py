"""Insert Transitions from the command line."""

import argparse
import math
from typing import TYPE_CHECKING, Any

from ..core.transition.options import Method, TransitionOptions
from . import session
from .numbers import amount, count

if TYPE_CHECKING:
    from bpy.types import Object


def add_arguments(
    parser: argparse.ArgumentParser, default: TransitionOptions | None = None
) -> None:
    default = default or TransitionOptions()
    add = parser.add_argument_group("transitions").add_argument
    add(
        "--method",
        type=str.lower,
        choices=[method.value.lower() for method in Method],
        default=default.method.value.lower(),
        help="default: %(default)s",
    )
    for flag, unit, kind, value, purpose in (
        ("--frames", "N", count, default.frames, "length of each transition; 0 works it out"),
        ("--cut-search", "SECONDS", amount, default.cut_search, "how far a cut may move"),
        (
            "--angle-threshold",
            "DEGREES",
            amount,
            math.degrees(default.angle_threshold),
            "joints that turn this far use Squad",
        ),
        ("--gravity-factor", "X", amount, default.gravity_factor, "0.5 is real gravity"),
    ):
        add(flag, metavar=unit, type=kind, default=value, help=f"{purpose} (default: %(default)g)")
    for flag, state, purpose in (
        ("--align", default.align, "move each clip to carry on from the last"),
        ("--plant-feet", default.plant_feet, "keep planted feet still, and step with the others"),
    ):
        add(flag, action=argparse.BooleanOptionalAction, default=state, help=purpose)


def options(args: argparse.Namespace) -> dict[str, Any]:
    """As the operators take them."""
    return {
        "method": args.method.upper(),
        "frames": args.frames,
        "cut_search": args.cut_search,
        "angle_threshold": math.radians(args.angle_threshold),
        "gravity_factor": args.gravity_factor,
        "align": args.align,
        "plant_feet": args.plant_feet,
    }


def insert(rig: "Object", args: argparse.Namespace) -> None:
    """Join the rig's selected strips, and fit the scene's range to the result."""
    session.call("motionsmith.insert_transitions", **options(args))
    session.fit_frame_range(rig)
