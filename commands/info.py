"""motionsmith info"""

import argparse

from ..core.errors import MotionsmithError
from ..core.formats import Capture, read_capture
from .flags import capture_options


def execute(args: argparse.Namespace) -> None:
    """A broken file does not keep the others from being described."""
    failures = []
    for path in args.files:
        try:
            found = read_capture(path, capture_options(args), args.skeleton)
        except MotionsmithError as error:
            failures.append(error)
        else:
            print(path, *(f"  {label:<9}{value}" for label, value in _facts(found)), sep="\n")
    if failures:
        raise ExceptionGroup("Unreadable files", failures)


def _facts(found: Capture) -> list[tuple[str, str]]:
    clip, skeleton = found.clip, found.clip.skeleton
    roots = [name for name, up in zip(skeleton.names, skeleton.parents, strict=True) if up < 0]
    return [
        ("Format", found.format),
        ("Frames", f"{len(clip)} at {clip.fps:.5g} fps ({clip.seconds:.2f} s)"),
        ("Joints", f"{len(skeleton)}, from {', '.join(roots)}"),
        ("Scale", f"{found.scale:.6g} m a unit"),
        ("Up axis", found.up_axis.value),
        ("T-pose", "in frame 1" if found.has_t_pose else "none"),
        *(("Note", note) for note in found.notes),
    ]
