"""Acclaim's motion file: numbered frames, each with a row of values for every moving bone."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Indices
from ..pausing import may_pause
from .asf import Asf, Names
from .text import MAX_FPS, MIN_FPS, Text, quoted, to_number, uncommented, without_punctuation

_ANGLE_UNITS = {"degrees": math.radians(1), "radians": 1.0}
_RATE = re.compile(r":\s*samples[-_ ]per[-_ ]second[\s:=]*(\S+)", re.IGNORECASE)
# Frames spanned per frame given. Beyond this a number is damaged, and filling in would eat memory.
_SPARSEST = 1000


@dataclass(frozen=True, eq=False)
class BoneValues:
    frames: Indices  # counted from the take's first
    values: Floats  # (frames, dofs), with angles in radians


@dataclass(frozen=True, eq=False)
class Amc:
    frames: int  # skipped ones included
    tracks: dict[int, BoneValues]  # by bone
    notes: tuple[str, ...]


@dataclass
class _Rows:
    """One bone's rows, still as text, so that they can be converted in bulk."""

    frames: list[int] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    values: list[str] = field(default_factory=list)


def first_frame(text: Text) -> list[list[str]]:
    """The words of its rows, by which a skeleton can be recognised."""
    rows: list[list[str]] = []
    started = False
    for _, line in _content(text):
        if line.isdecimal() and rows:
            break
        if line.isdecimal():
            started = True
        elif started and not line.startswith(":"):
            name, _, values = line.partition(" ")
            rows.append(f"{name} {without_punctuation(values)}".split())
    if not rows:
        raise text.error(0, "there is no numbered frame with rows of bones; choose an AMC motion")
    return rows


def stated_rate(text: Text) -> float | None:
    """Frames a second, from the header."""
    for index, line in _content(text):
        may_pause()
        if line.isdecimal():
            break
        if found := _RATE.match(line):
            if not MIN_FPS <= (fps := text.number(index, found[1])) <= MAX_FPS:
                raise text.error(index, f"{fps:g} samples a second cannot be played; correct it")
            return fps
    return None


def read_amc(text: Text, asf: Asf) -> Amc:
    notes: list[str] = []
    numbers, rows, angle_unit = _gather(text, asf, notes)
    if len(numbers) > 1 and _is_cut_off(text, asf, rows, numbers[-1]):
        last = numbers.pop()
        notes.append(f"Frame {last} of {text.name} is cut off, and was dropped.")
        for found in rows:
            if found.frames[-1:] == [last]:
                del found.frames[-1], found.lines[-1], found.values[-1]

    tracks = {}
    for number, (bone, found) in enumerate(zip(asf.bones, rows, strict=True)):
        if found.frames and bone.dofs:
            units = [angle_unit if dof.startswith("r") else 1 for dof in bone.dofs]
            values = text.table(found.lines, len(units), found.values, notes) * units
            tracks[number] = BoneValues(np.array(found.frames) - numbers[0], values)
    if not tracks:
        raise text.error(0, "no frame moves a bone; export the motion again")
    frames = numbers[-1] - numbers[0] + 1
    if skipped := frames - len(numbers):
        notes.append(f"{text.name} skips {skipped} of its frame numbers; they were interpolated.")
    moving = [number for number, bone in enumerate(asf.bones) if bone.dofs]
    for absent, outcome in (
        ([n for n in moving if n not in tracks], "all frames; they stay at rest"),
        (
            [n for n in tracks if len(tracks[n].frames) < len(numbers)],
            "some frames; they were interpolated",
        ),
    ):
        if absent:
            example = quoted(asf.bones[absent[0]].name)
            notes.append(
                f"{text.name} leaves {len(absent)} of the bones, such as {example}, "
                f"out of {outcome}."
            )
    return Amc(frames, tracks, tuple(notes))


def _content(text: Text) -> Iterator[tuple[int, str]]:
    return ((index, line) for index, line in enumerate(map(uncommented, text.lines)) if line)


def _gather(text: Text, asf: Asf, notes: list[str]) -> tuple[list[int], list[_Rows], float]:
    """The frame numbers, each bone's rows, and the unit of angle."""
    names = Names([bone.name for bone in asf.bones])
    spaced = {bone.name.split()[0].casefold() for bone in asf.bones if " " in bone.name}
    rows = [_Rows() for _ in asf.bones]
    known: dict[str, _Rows] = {}  # spellings that can mean only one bone
    numbers: list[int] = []
    angle_unit = asf.angle_unit
    stray: tuple[int, str] | None = None  # text that is a fault only if motion follows it

    for index, line in _content(text):
        name, *rest = line.split(None, 1)
        found, values = known.get(name) if rest else None, "".join(rest)
        if found is None and line.isdecimal():
            numbers.append(_frame_number(text, index, line, numbers, len(rows)))
            continue
        if found is None and line.startswith(":"):
            angle_unit = _ANGLE_UNITS.get(line[1:].strip().lower(), angle_unit)
            continue
        if found is None:
            namesakes, words = names.leading(line.split())
            if not numbers:
                if namesakes and _are_numbers(words):
                    raise text.error(index, "this row precedes the first frame number; add one")
                continue
            if not namesakes:
                if _are_numbers(words[1:]) and not stray:
                    raise _unknown_bone(text, index, name, asf)
                stray = stray or (index, name)
                continue
            if not (movable := [rows[n] for n in namesakes if asf.bones[n].dofs]):
                if words:
                    raise text.error(
                        index, f"{quoted(name)} has no dof in {asf.name}; choose the right skeleton"
                    )
                continue
            found = next((r for r in movable if r.frames[-1:] != numbers[-1:]), movable[0])
            values = " ".join(words)
            if len(movable) == 1 and name.casefold() not in spaced:
                known[name] = found
        if stray:
            raise _unknown_bone(text, *stray, asf)
        if found.frames and found.frames[-1] == numbers[-1]:
            raise text.error(
                index, f"{quoted(name)} is in frame {numbers[-1]} twice; add the frame number"
            )
        found.frames.append(numbers[-1])
        found.lines.append(index)
        found.values.append(without_punctuation(values))

    if stray:
        notes.append(f"Text after the motion, from line {stray[0] + 1} of {text.name}, is ignored.")
    return numbers, rows, angle_unit


def _are_numbers(words: list[str]) -> bool:
    words = without_punctuation(" ".join(words)).split()
    return bool(words) and all(to_number(word) is not None for word in words)


def _unknown_bone(text: Text, index: int, name: str, asf: Asf) -> Exception:
    return text.error(
        index, f"{quoted(name)} is not a bone of {asf.name}; choose this motion's own skeleton"
    )


def _frame_number(text: Text, index: int, word: str, earlier: list[int], joints: int) -> int:
    number = int(text.number(index, word))
    if not earlier:
        return number
    if number <= earlier[-1]:
        if next(_content(Text(text.name, text.lines[index + 1 :])), None) is None:
            return earlier[-1] + 1  # the file ends part-way through the number
        raise text.error(index, f"frame {number} follows frame {earlier[-1]}; renumber the frames")
    if number - earlier[0] > _SPARSEST * len(earlier):
        raise text.error(index, f"frame {number} is too far after {earlier[-1]}; correct it")
    text.check_size(index, joints=joints, frames=number - earlier[0] + 1)
    return number


def _is_cut_off(text: Text, asf: Asf, rows: list[_Rows], last: int) -> bool:
    present = [n for n, found in enumerate(rows) if found.frames[-1:] == [last]]
    if not present:
        return True
    final = max(present, key=lambda n: rows[n].lines[-1])
    words = rows[final].values[-1].split()
    if len(words) < len(asf.bones[final].dofs):
        return True
    if rows[final].lines[-1] == len(text.lines) - 1 and not _are_numbers(words[-1:]):
        return True
    # A file that gives only what changes may rightly end on a frame with few rows.
    given = [found.frames for found in rows if found.frames]
    earlier = {len(frames) - (frames[-1] == last) for frames in given}
    return len(present) < len(given) and len(earlier) == 1
