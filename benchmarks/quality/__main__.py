"""Measure what the operators make: from the mannequin's clips, or from takes of your own."""

import argparse
import os
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from motionsmith.commands import session
from motionsmith.core import MotionsmithError
from motionsmith.operators.common.calling import quiet

from . import export, locomotion, mocap, paper, retarget, transitions
from .playing import FPS
from .takes import Inputs, find_takes, write_sample_takes

TABLES = {
    "transitions": transitions.seams,
    "gaps": transitions.gaps,
    "mocap": mocap.imports,
    "locomotion": locomotion.routes,
    "retarget": retarget.characters,
    "export": export.round_trips,
    "paper": paper.default_tear,
}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.quality", description=__doc__)
    add = parser.add_argument
    add("takes", type=Path, nargs="*", help="BVH, BVA or AMC files of bipeds, or their folders")
    add("--only", nargs="+", choices=TABLES, default=TABLES, help="the tables to print")
    add("--characters", type=Path, nargs="+", default=[], help="glTF or FBX, to retarget onto")
    add("--count", type=int, default=Inputs.count, help="how many seams and gaps to try")
    add("--seed", type=int, default=Inputs.seed, help="chooses their takes and frames")
    args = parser.parse_args(arguments)
    if args.count < 1:
        parser.error("--count must be 1 or more")
    with tempfile.TemporaryDirectory() as folder:
        try:
            takes = find_takes(args.takes) if args.takes else write_sample_takes(Path(folder))
            inputs = Inputs(takes, args.characters, Path(folder), args.count, args.seed)
            for name in args.only:
                with session.blender(FPS), quiet():
                    heading, *rows = TABLES[name](inputs)
                print(f"\n## {name}\n")
                for row in heading, ["---"] * len(heading), *rows:
                    print("|", " | ".join(row), "|", flush=True)
        except MotionsmithError as error:
            print(error, file=sys.stderr, flush=True)
            return 1
    return 0


if __name__ == "__main__":
    os._exit(main())  # bpy 4.x can crash or hang in an ordinary exit
