"""The arguments of each command."""

import argparse
import math
from collections.abc import Sequence
from dataclasses import fields, replace
from enum import Enum
from pathlib import Path
from typing import Any

from ..core.cleanup.options import CleanUpOptions
from ..core.flattening import FlattenOptions, Travel
from ..core.formats import CaptureOptions, UpAxis
from ..core.locomotion import LocomotionOptions
from ..core.paper import TearOptions
from ..core.retarget.options import RetargetOptions
from ..core.transition import SetOptions, TransitionOptions
from . import numbers


def join(parser: argparse.ArgumentParser) -> None:
    """Play clips from several files one after another, with transitions between them."""
    _clips(parser, "+", "BVH, BVA, AMC, FBX, glTF or .blend files")
    _flattened_output(parser)
    _transitions(parser, TransitionOptions())


def transition_set(parser: argparse.ArgumentParser) -> None:
    """Make a transition clip from each given clip to each other one, for a game engine."""
    _clips(parser, "+", "two or more, in the formats that join reads")
    _output(parser, (".blend", ".glb", ".fbx"))
    _transitions(parser, SetOptions())


def clips(parser: argparse.ArgumentParser) -> None:
    """Turn captures into a game's clips: retargeted, cleaned, looped, and with root motion."""
    _clips(parser, "+", "files in the formats that join reads, or folders of them", "takes")
    _output(parser, (".blend", ".glb", ".fbx", ".bvh"))
    add = parser.add_argument
    add("--separate", action="store_true", help="write a file for each clip, as OUTPUT_CLIP")
    loops = "which takes are cut to a loop; gaits are steady walks and runs (default: %(default)s)"
    add("--loop", choices=("gaits", "all", "none"), default="gaits", help=loops)
    _options(
        parser.add_argument_group("retargeting"),
        RetargetOptions(clear_hips=True),
        arm_spacing=("DEGREES", numbers.angle, "hold hanging arms farther from the body"),
        clear_hips="keep the hands out of the skin of the hips",
    )
    _options(
        parser.add_argument_group("cleaning"),
        CleanUpOptions(),
        smooth="remove jitter and spikes",
        level="put the feet on a level floor",
        lock_feet="stop planted feet from sliding",
    )
    _options(
        parser.add_argument_group("root motion"),
        FlattenOptions(travel=Travel.ROOT),
        travel="leave the travel as keyed, move it onto the root, or take it out",
        forward="the root takes the travel ahead",
        sideways="and to the side",
        height="and up stairs",
        turning="and the turning",
    )


def walk(parser: argparse.ArgumentParser) -> None:
    """Bake a walk or a run along a route, blended from clips in files or from the mannequin's."""
    purpose = (
        "walks, runs, turns, side steps and idles, in the formats that join reads "
        "(default: the sample clips, on the mannequin or on --character)"
    )
    _clips(parser, "*", purpose)
    _flattened_output(parser)
    route = parser.add_mutually_exclusive_group(required=True).add_argument
    route(
        "--points",
        type=numbers.points,
        metavar='"X,Y[,Z] ..."',
        help="a smooth route through these points, in metres",
    )
    route("--curve", metavar="FILE[:OBJECT]", help="a curve in a .blend")
    _options(
        parser,
        LocomotionOptions(),
        speed=("M/S", numbers.positive, "along the route"),
        facing="--heading and --target imply theirs",
        heading=("DEGREES", numbers.angle, "a fixed facing, from +X to +Y"),
    )
    parser.add_argument("--target", type=numbers.point, metavar="X,Y", help="a point to face")


def tear(parser: argparse.ArgumentParser) -> None:
    """Tear, peel or burst a sheet of paper, and save the scene, its sound and perhaps a video."""
    add = parser.add_argument
    _output(parser, (".blend",), "the scene; the sound goes beside it as a WAV")
    add("--image", type=Path, metavar="FILE", help="a picture to print on the sheet")
    add("--behind", type=Path, metavar="FILE", help="a picture that peeling lays bare")
    add("--scene", type=Path, metavar="FILE", help="a .blend to work in, with the objects below")
    for name, purpose in {
        "sheet": "a flat mesh or text to tear (default: a new A4 sheet)",
        "along": "a curve for the tear to follow",
        "reveal": "an object for a peeled strip to lay bare",
        "projectile": "an animated object to burst the sheet (default: a new ball)",
    }.items():
        add(f"--{name}", metavar="OBJECT", default="", help=purpose)
    add("--through", action="store_true", help="tear all the way, and pull the pieces apart")
    add("--fps", type=numbers.rate, help="default: 24, or the scene's")
    add("--roughness", type=numbers.amount, metavar="X", help="0 to 1 (default: the preset's)")
    add("--thickness", type=numbers.amount, metavar="METRES", help="default: the preset's")
    _options(
        parser,
        TearOptions(),
        style="how it is torn",
        preset="the kind of paper",
        frames=("N", numbers.count, "the length of the tear"),
        seed=("N", numbers.count, "each gives another tear"),
        left_angle=("DEGREES", numbers.angle, "how far the left hand turns"),
        right_angle=("DEGREES", numbers.angle, "how far the right hand turns"),
        drop="which hand lets go of its piece, in the air",
        flap="what a peeled strip does",
        width=("METRES", numbers.amount, "of that strip; 0 suits it to the sheet"),
        resolution=("X", numbers.positive, "the mesh's density"),
    )
    _video(parser)


def demo(parser: argparse.ArgumentParser) -> None:
    """Save two scenes: the mannequin walking, running and jumping, and a poster being torn."""
    purpose = (
        "the mannequin's scene; its picture, and the tear's scene and sound, go beside it "
        "(default: %(default)s)"
    )
    _output(parser, (".blend",), purpose, Path("motionsmith_demo.blend"))
    _video(parser)
    _transitions(parser, TransitionOptions())


def info(parser: argparse.ArgumentParser) -> None:
    """Describe BVH, BVA and AMC files, without Blender."""
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    _captures(parser)


def convert(parser: argparse.ArgumentParser) -> None:
    """Write a BVH, BVA or AMC take as a plain BVH file, Y up, in centimetres, without Blender."""
    parser.add_argument("input", type=Path, metavar="IN")
    parser.add_argument("output", type=Path, metavar="OUT.bvh")
    parser.set_defaults(suffixes=(".bvh",))
    _captures(parser)


def options_of(args: argparse.Namespace, kind: Any) -> dict[str, Any]:
    """The given flags that are fields of one of core's dataclasses, as the operators take them."""
    given = {f.name: value for f in fields(kind) if (value := vars(args).get(f.name)) is not None}
    return {n: v.upper().replace("-", "_") if isinstance(v, str) else v for n, v in given.items()}


def capture_options(args: argparse.Namespace) -> CaptureOptions:
    options = CaptureOptions(**options_of(args, CaptureOptions))
    return replace(options, up_axis=UpAxis(options.up_axis))


def _clips(parser: argparse.ArgumentParser, count: str, purpose: str, name: str = "clips") -> None:
    add = parser.add_argument
    add(name, nargs=count, metavar="FILE[:ACTION]", help=purpose)
    add(
        "--character",
        metavar="FILE",
        help="a glTF, FBX or .blend file with the character; clips of another biped are "
        "retargeted onto it (default: the first clip's character)",
    )
    add("--fps", type=numbers.rate_or_zero, help="the scene's rate (default: the first clip's)")
    _captures(parser, drop_t_pose=True)


def _output(
    parser: argparse.ArgumentParser,
    suffixes: Sequence[str],
    purpose: str = "",
    default: Path | None = None,
) -> None:
    look: Any = {"metavar": "FILE", "help": purpose or ", ".join(suffixes)}
    parser.add_argument("-o", "--output", type=Path, required=not default, default=default, **look)
    parser.set_defaults(suffixes=suffixes)


def _flattened_output(parser: argparse.ArgumentParser) -> None:
    _output(parser, (".blend", ".glb", ".fbx", ".bvh"))
    _options(
        parser,
        FlattenOptions(),
        travel="leave the travel as keyed, move it onto the root, or take it out",
        tolerance=("METRES", numbers.amount, "drop keys of a .blend or .glb within this distance"),
    )


def _captures(parser: argparse.ArgumentParser, *, drop_t_pose: bool = False) -> None:
    group = parser.add_argument_group("BVH, BVA and AMC files")
    purpose = "the skeleton of AMC files (default: found beside each)"
    group.add_argument("--skeleton", type=Path, metavar="ASF", help=purpose)
    _options(
        group,
        CaptureOptions(drop_t_pose=drop_t_pose),
        scale=("METRES", numbers.amount, "the length of the file's unit; 0 works it out"),
        up_axis="the file's up axis",
        amc_fps=("FPS", numbers.rate, "the frame rate of AMC files that state none"),
        drop_t_pose="leave out a T-pose before the motion",
        on_floor="raise or lower a take until its feet are on the floor",
    )


def _transitions(parser: argparse.ArgumentParser, default: TransitionOptions) -> None:
    _options(
        parser.add_argument_group("transitions"),
        default,
        method="how the frames between two clips are made",
        frames=("N", numbers.count, "length of each transition; 0 works it out"),
        cut_search=("SECONDS", numbers.amount, "how far a cut may move"),
        angle_threshold=("DEGREES", numbers.degrees, "joints that turn this far use Squad"),
        gravity_factor=("X", numbers.amount, "0.5 is real gravity"),
        align="move each clip to carry on from the last",
        plant_feet="keep planted feet still, and step with the others",
        borrow="use a stop or a getting-up from the library of a character in a .blend",
    )


def _video(parser: argparse.ArgumentParser) -> None:
    add, purpose = parser.add_argument, "of the video (default: %(default)s)"
    add("--video", action="store_true", help="also render the tear as an MP4; takes minutes")
    add("--height", type=numbers.pixels, default=540, metavar="PIXELS", help=purpose)


def _options(parser: Any, defaults: object, **looks: Any) -> None:
    """Flags for fields of core's dataclasses: a purpose each, after a number's unit and type.

    But for a switch, one that is not given is None, and is left to the operator.
    """
    for name, purpose in looks.items():
        shown = default = getattr(defaults, name)
        if isinstance(default, bool):
            look = {"action": argparse.BooleanOptionalAction, "default": default}
            shown = "on" if default else "off"
        elif isinstance(default, Enum):
            look = {"type": _dashed, "choices": [_dashed(each.value) for each in type(default)]}
            shown = _dashed(default.value)
        else:
            unit, kind, purpose = purpose
            look = {"metavar": unit, "type": kind}
            shown = f"{math.degrees(default) if unit == 'DEGREES' else default:g}"
        parser.add_argument(f"--{_dashed(name)}", help=f"{purpose} (default: {shown})", **look)


def _dashed(word: str) -> str:
    return word.lower().replace("_", "-")
