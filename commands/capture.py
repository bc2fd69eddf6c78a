"""The flags that say how to read BVH, BVA and ASF/AMC files."""

import argparse
from dataclasses import dataclass, field
from pathlib import Path

from ..core.formats import Capture, read_capture
from ..core.formats.options import CaptureOptions, UpAxis
from .numbers import amount, rate


@dataclass(frozen=True)
class Reading:
    options: CaptureOptions = field(default_factory=CaptureOptions)
    skeleton: Path | None = None

    @classmethod
    def from_arguments(cls, args: argparse.Namespace) -> "Reading":
        up_axis = UpAxis(args.up_axis.upper())
        options = CaptureOptions(args.scale, up_axis, args.amc_fps, args.drop_t_pose)
        return cls(options, args.skeleton)

    def read(self, path: Path) -> Capture:
        return read_capture(path, self.options, self.skeleton)


def add_arguments(parser: argparse.ArgumentParser, *, drop_t_pose: bool = False) -> None:
    default = CaptureOptions()
    add = parser.add_argument_group("BVH, BVA and AMC files").add_argument
    add(
        "--scale",
        type=amount,
        default=default.scale,
        metavar="METRES",
        help="the length of the file's unit (default: worked out)",
    )
    add(
        "--up-axis",
        type=str.lower,
        choices=[axis.value.lower() for axis in UpAxis],
        default=default.up_axis.value.lower(),
        help="the file's up axis (default: %(default)s)",
    )
    add(
        "--skeleton",
        type=Path,
        metavar="ASF",
        help="the skeleton of AMC files (default: found beside each)",
    )
    add(
        "--amc-fps",
        type=rate,
        default=default.amc_fps,
        metavar="FPS",
        help="the frame rate of AMC files, which state none (default: %(default)g)",
    )
    add(
        "--drop-t-pose",
        action=argparse.BooleanOptionalAction,
        default=drop_t_pose,
        help=f"leave out a T-pose before the motion (default: {'on' if drop_t_pose else 'off'})",
    )


def report(path: Path, found: Capture) -> list[str]:
    """How the file was read, and all that was dropped or repaired."""
    lines = [f"Read at {found.scale:.6g} m a unit, {found.up_axis.value} up.", *found.notes]
    return [line if path.name in line else f"{path.name}: {line}" for line in lines]
