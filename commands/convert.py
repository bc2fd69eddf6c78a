"""Write a BVH, BVA or AMC take as a plain BVH file, Y up and in centimetres, without Blender."""

import argparse
from pathlib import Path

from ..core.formats import write_bvh
from . import capture
from .output import check_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="IN")
    parser.add_argument("output", type=Path, metavar="OUT.bvh")
    capture.add_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    check_output(args.output, ".bvh", [args.input])
    found = capture.Reading.from_arguments(args).read(args.input)
    write_bvh(found.clip, args.output)
    print(*capture.report(args.input, found), sep="\n")
    if found.scales is not None:
        print(f"{args.input.name}: BVH has no scale channels, so these were dropped.")
    print(f"Saved {args.output}")
