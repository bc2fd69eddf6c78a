"""The output of a command that makes one animation: its flags, and writing it."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.flattening import FlattenOptions, Travel
from . import session
from .numbers import amount
from .output import SUFFIXES

if TYPE_CHECKING:
    from bpy.types import Object

_TRAVELS = {travel.value.lower().replace("_", "-"): travel for travel in Travel}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", type=Path, required=True, metavar="FILE", help=", ".join(SUFFIXES))
    add(
        "--travel",
        type=lambda text: text.lower().replace("_", "-"),
        choices=_TRAVELS,
        help="leave the travel as keyed (default), move it onto the root, or take it out",
    )
    add(
        "--tolerance",
        type=amount,
        metavar="METRES",
        help="drop keys of a .blend or .glb while no joint moves farther than this",
    )


def save(rig: "Object", args: argparse.Namespace) -> None:
    """A .blend is flattened only on request, since that covers the strips one would edit."""
    from . import export

    default, is_blend = FlattenOptions(), args.output.suffix.lower() == ".blend"
    travel = _TRAVELS.get(args.travel, default.travel)
    tolerance = default.tolerance if args.tolerance is None else args.tolerance
    if is_blend and args.travel is None and args.tolerance is None:
        session.save(args.output)
        return
    # Other formats are thinned as they are written, once a control rig is down to deform bones.
    session.call("motionsmith.flatten", travel=travel.value, tolerance=tolerance * is_blend)
    assert rig.animation_data
    action = rig.animation_data.action
    assert action
    if is_blend:
        session.save(args.output)
    else:
        action.name = args.output.stem
        export.write(args.output, rig, [action], tolerance=tolerance)
