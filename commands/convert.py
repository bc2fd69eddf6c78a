"""motionsmith convert"""

import argparse

from ..core.formats import read_capture, write_bvh
from .flags import capture_options


def execute(args: argparse.Namespace) -> None:
    found, name = read_capture(args.input, capture_options(args), args.skeleton), args.input.name
    write_bvh(found.clip, args.output)
    notes = [f"Read at {found.scale:.6g} m a unit, {found.up_axis.value} up.", *found.notes]
    if found.scales is not None:
        notes.append("BVH has no scale channels, so these were dropped.")
    print(*(note if name in note else f"{name}: {note}" for note in notes), sep="\n")
    print(f"Saved {args.output}")
