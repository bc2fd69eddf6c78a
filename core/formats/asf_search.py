"""Find the skeleton that an AMC motion was made for."""

import re
from pathlib import Path

from ..errors import MotionsmithError
from .asf import Asf, Names, read_asf

_SEPARATOR = re.compile(r"[\W_]")


def find_asf(amc: Path, rows: list[list[str]]) -> Asf:
    """By name, or else by having the bones that `rows`, the words of one frame, move."""
    try:
        folder = sorted(p for p in amc.parent.iterdir() if p.suffix.lower() == ".asf")
    except OSError:
        folder = []
    folder = [path for path in folder if path.is_file() and not path.name.startswith("._")]
    if not folder:
        raise MotionsmithError(
            f"{amc.name} has no ASF skeleton beside it; put it there, or choose the skeleton file."
        )
    candidates = _named_for(amc, folder) or folder
    if len(candidates) == 1:  # reading the motion will say best what does not fit
        return read_asf(candidates[0])
    fitting = [asf for asf in map(_read_if_sound, candidates) if asf and _fits(asf, rows)]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        raise MotionsmithError(
            f"{amc.name} fits {len(fitting)} skeletons beside it, such as {fitting[0].name} and "
            f"{fitting[1].name}; choose the skeleton file."
        )
    raise MotionsmithError(
        f"{amc.name} fits none of the ASF skeletons beside it; choose the skeleton file."
    )


def _named_for(amc: Path, folder: list[Path]) -> list[Path]:
    """Those with the motion's stem, or else with its longest prefix, as 16 is of 16_15."""
    ends = [separator.start() for separator in _SEPARATOR.finditer(amc.stem)]
    for stem in (amc.stem[:end] for end in reversed([*ends, len(amc.stem)])):
        exact = [path for path in folder if path.stem == stem]
        if found := exact or [path for path in folder if path.stem.casefold() == stem.casefold()]:
            return found
    return []


def _read_if_sound(path: Path) -> Asf | None:
    try:
        return read_asf(path)
    except MotionsmithError:
        return None


def _fits(asf: Asf, rows: list[list[str]]) -> bool:
    names = Names([bone.name for bone in asf.bones])
    return all(
        any(len(asf.bones[number].dofs) == len(values) for number in namesakes)
        for namesakes, values in map(names.leading, rows)
    )
