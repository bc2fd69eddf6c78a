"""What is refused before the work, rather than after it."""

import argparse
import glob
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..core.errors import MotionsmithError
from ..core.formats import SUFFIXES
from ..core.formats.options import SCENE_SUFFIXES

FORMATS = (*SUFFIXES, *SCENE_SUFFIXES)


@dataclass(frozen=True)
class Source:
    """A clip or a curve as the command line names it."""

    path: Path
    action: str | None  # None where the file has only one

    @classmethod
    def parse(cls, text: str) -> "Source":
        """From FILE or FILE:ACTION. Either may itself hold colons."""
        colons = [index for index, letter in enumerate(text) if letter == ":"]
        for end in (len(text), *colons):
            path = Path(text[:end])
            if path.is_file():
                if path.suffix.lower() not in FORMATS:
                    raise MotionsmithError(f"Cannot read '{path}'; use {', '.join(FORMATS)}")
                return cls(path, text[end + 1 :] or None)
        raise MotionsmithError(f"There is no file '{text}'; check the path")


def check(args: argparse.Namespace) -> None:
    """The arguments that name what is in a file become Sources."""
    given, inputs = vars(args), [args.input] if "input" in args else []
    if "clips" in args:
        args.clips = [Source.parse(text) for text in args.clips]
        inputs += [source.path for source in args.clips]
    if "takes" in args:  # which are parsed one by one, so that a bad one stops no other
        args.takes = [take for text in args.takes for take in _takes_in(text, args)]
        inputs += map(Path, args.takes)
        if args.output.suffix.lower() == ".bvh" and len(args.takes) > 1 and not args.separate:
            raise MotionsmithError("A BVH file holds one clip; add --separate")
    for name in "character", "curve":
        if given.get(name) is not None:
            given[name] = Source.parse(given[name])
            inputs.append(given[name].path)
    if "output" in args:
        args.inputs = inputs
        check_output(args.output, args.suffixes, inputs)
    if "facing" in args:
        args.facing = _facing(args)


def _takes_in(text: str, args: argparse.Namespace) -> list[str]:
    """Those of a folder, but for the character and what an earlier run wrote there."""
    if not (folder := Path(text)).is_dir():
        return [text]
    output, character = args.output.resolve(), args.character and Path(args.character).resolve()
    written = f"{glob.escape(output.stem)}{'_*' * args.separate}{output.suffix}"
    found = [
        str(path)
        for path in sorted(folder.iterdir())
        if path.suffix.lower() in FORMATS and path.is_file() and path.resolve() != character
        if not (folder.resolve() == output.parent and path.match(written))
    ]
    if not found:
        raise MotionsmithError(f"There are no takes in '{text}'; use {', '.join(FORMATS)}")
    return found


def check_output(path: Path, allowed: Sequence[str], inputs: Iterable[Path]) -> None:
    *others, last = allowed
    if path.suffix.lower() not in allowed:
        endings = f"{', '.join(others)} or {last}" if others else last
        raise MotionsmithError(f"Cannot write '{path}'; give a name that ends in {endings}")
    if not path.parent.is_dir():
        raise MotionsmithError(f"There is no folder '{path.parent}'; create it first")
    if path.is_dir():
        raise MotionsmithError(f"'{path}' is a folder; give the name of a file")
    if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
        raise MotionsmithError(f"'{path}' is one of the inputs; choose another output")


def _facing(args: argparse.Namespace) -> str:
    given = {"fixed": args.heading is not None, "target": args.target is not None}
    facing: str = args.facing or next((name for name in given if given[name]), "path")
    for name, flag in ("fixed", "--heading"), ("target", "--target"):
        if given[name] and facing != name:
            raise MotionsmithError(f"{flag} has no effect when the facing is {facing}; drop it")
    if facing == "target" and not given["target"]:
        raise MotionsmithError("There is no target to face; add --target X,Y")
    return facing.upper()
