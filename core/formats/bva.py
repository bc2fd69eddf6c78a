"""Read Biovision's BVA: one table per segment, in world space, with no hierarchy."""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from .. import quat, vector
from ..arrays import Floats, Indices, Vectors
from ..clip import Clip
from ..skeleton import Pose, Skeleton
from .hierarchy import parents_first, proven_parents
from .recording import Recording
from .tails import pointing_at_children
from .text import Text, quoted, read_text, to_number, uncommented

_CHANNELS = tuple(axis + kind for kind in ("TRAN", "ROT", "SCALE") for axis in "XYZ")
_HEADER = re.compile(r"(segment|frames|frame\s*time)(?:\s*:|\s|$)\s*(.*)", re.IGNORECASE)
_LENGTH_UNITS = (
    (re.compile("IN(CH(ES)?)?"), 0.0254),
    (re.compile("F(EE|OO)?T"), 0.3048),
    (re.compile("MM|MILLIMET(ER|RE)S?"), 0.001),
    (re.compile("CM|CENTIMET(ER|RE)S?"), 0.01),
    (re.compile("M|MET(ER|RE)S?"), 1.0),
)


@dataclass
class _Segment:
    name: str
    line: int
    claimed: float | None = None  # frames
    fps: float | None = None
    channels: tuple[str, ...] = _CHANNELS
    units: dict[str, str] = field(default_factory=dict)  # by channel
    lines: list[int] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)

    def metres(self, channel: str) -> float | None:
        unit = self.units.get(channel, "")
        return next((size for spelling, size in _LENGTH_UNITS if spelling.fullmatch(unit)), None)


def read_bva(path: Path) -> Recording:
    text = read_text(path)
    notes: list[str] = []
    segments = _segments(text, notes)
    fps = _frame_rate(text, segments)
    frames = _frame_count(text, segments, notes)
    metres = next(filter(None, (s.metres(c) for s in segments for c in _CHANNELS[:3])), None)
    values = np.stack(
        [_values(text, segment, frames, metres, notes) for segment in segments], axis=1
    )
    # Z, X, Y about moving axes, as in BVH, is Y, X, Z about fixed ones.
    rotations = quat.continuous(quat.from_euler(values[..., 3:6], "YXZ"))

    parents = proven_parents(Pose(rotations, values[..., :3]))
    order = parents_first(parents)
    parents = np.where(parents < 0, -1, np.argsort(order)[parents])[order]
    segments = [segments[number] for number in order]
    scales, lengths = _scales(segments, values[:, order, 6:])
    world = Pose(rotations[:, order], values[:, order, :3])
    clip = _clip(tuple(segment.name for segment in segments), parents, world, lengths, fps)
    if (roots := int((parents < 0).sum())) > 1:
        notes.append(f"The motion in {text.name} proves no parent for {roots} of its segments.")
    return Recording(clip, metres, scales, notes=tuple(notes))


def _segments(text: Text, notes: list[str]) -> list[_Segment]:
    segments: list[_Segment] = []
    stray: tuple[int, str] | None = None  # text that is a fault only if motion follows it
    for index, line in enumerate(map(uncommented, text.lines)):
        if not line:
            continue
        header = _HEADER.match(line)
        is_row = not header and to_number(line.split(None, 1)[0]) is not None
        if stray and (header or (is_row and len(line.split()) == len(segments[-1].channels))):
            raise text.error(stray[0], f"{quoted(stray[1])} is not a row of numbers; correct it")
        if header and header[1].lower() == "segment":
            segments.append(_Segment(" ".join(header[2].split()) or "Segment", index))
            text.check_size(index, joints=len(segments))
        elif stray or not segments:
            continue
        elif is_row:
            segments[-1].lines.append(index)
            segments[-1].rows.append(line)
        elif segments[-1].rows:
            stray = index, line
        elif header and header[1].lower() == "frames":
            segments[-1].claimed = to_number(header[2])
        elif header:
            segments[-1].fps = text.rate(index, (header[2].split() or [""])[0])
        else:
            _read_heading(text, index, line.upper().split(), segments[-1])
    if not segments:
        raise text.error(0, 'there is no "Segment:" line; choose a BVA file')
    if stray:
        notes.append(f"Text after the motion, from line {stray[0] + 1} of {text.name}, is ignored.")
    return segments


def _read_heading(text: Text, index: int, words: list[str], segment: _Segment) -> None:
    """The line of channels, or the line of their units."""
    if any(word in _CHANNELS for word in words):
        if len(set(words) & set(_CHANNELS)) < len(words):
            raise text.error(
                index, f"a channel is unknown or repeated; use {' '.join(_CHANNELS)}, once each"
            )
        segment.channels = tuple(words)
    elif len(words) == len(segment.channels) and to_number(words[-1]) is None:
        segment.units = dict(zip(segment.channels, words, strict=True))
    else:
        raise text.error(
            index, f"expected {len(segment.channels)} channels, units or numbers; correct the line"
        )


def _frame_rate(text: Text, segments: list[_Segment]) -> float:
    fps = next((segment.fps for segment in segments if segment.fps), None)
    if fps is None:
        raise text.error(segments[0].line, 'the segment has no "Frame Time:"; add it')
    for segment in segments:
        if segment.fps and not math.isclose(segment.fps, fps, rel_tol=1e-3):
            raise text.error(
                segment.line, f"{quoted(segment.name)} has another frame time; give all the same"
            )
    return fps


def _frame_count(text: Text, segments: list[_Segment], notes: list[str]) -> int:
    """The rows that are there count, not the headers. Only the file's end may be cut short."""
    last = segments[-1]
    words = last.rows[-1].split() if last.rows else []
    is_cut = bool(words) and (len(words) < len(last.channels) or to_number(words[-1]) is None)
    if is_cut:
        del last.rows[-1], last.lines[-1]
    frames = len(segments[0].rows)
    for segment in segments:
        count = len(segment.rows)
        if not count:
            raise text.error(segment.line, f"{quoted(segment.name)} has no rows; export it again")
        if count > frames or (count < frames and segment is not last):
            raise text.error(
                segment.line,
                f"{quoted(segment.name)} has {count} rows but {quoted(segments[0].name)} has "
                f"{frames}; export the file again",
            )
    text.check_size(last.line, joints=len(segments), frames=frames)
    if is_cut or len(last.rows) < frames:
        notes.append(f"{text.name} is cut off; frames after {len(last.rows)} were dropped.")
    elif wrong := [s.claimed for s in segments if s.claimed not in (None, frames)]:
        notes.append(f"{text.name} claims {wrong[0]:.0f} frames but holds {frames}.")
    return len(last.rows)


def _values(
    text: Text, segment: _Segment, frames: int, metres: float | None, notes: list[str]
) -> Floats:
    """(frames, 9) in the order of `_CHANNELS`, in radians and the file's first unit of length."""
    table = text.table(segment.lines, len(segment.channels), segment.rows, notes)[:frames]
    values = np.tile([0.0] * 6 + [1.0] * 3, (frames, 1))
    for channel, column in zip(segment.channels, table.T, strict=True):
        if channel.endswith("ROT"):
            unit = 1 if segment.units.get(channel, "").startswith("RAD") else math.radians(1)
        else:
            own = segment.metres(channel)
            unit = own / metres if own and metres else 1
        values[:, _CHANNELS.index(channel)] = column * unit
    return values


def _scales(segments: list[_Segment], values: Vectors) -> tuple[Vectors | None, Floats]:
    """Factors, if any differs from 1, and the segments' lengths, 0 where unknown.

    Biovision's scale is a length: that of the segment, as the size of a unit model of it.
    """
    sizes = values[0]
    is_length = np.array([segment.metres("YSCALE") is not None for segment in segments])
    is_length &= (sizes != 1).any()
    has_size = abs(sizes) > vector.TINY
    relative = np.where(has_size, values / np.where(has_size, sizes, 1), 1)
    factors = np.where(is_length[:, None], relative, values)
    return None if np.allclose(factors, 1) else factors, abs(sizes).max(-1) * is_length


def _clip(
    names: tuple[str, ...], parents: Indices, world: Pose, lengths: Floats, fps: float
) -> Clip:
    """At rest no segment is turned, as in BVH."""
    blank = np.zeros((len(names), 3))
    movable = np.ones(len(names), bool)
    skeleton = Skeleton(names, parents, quat.identity(len(names)), blank, blank, movable)
    rotations, translations = skeleton.localize(world)
    offsets = np.median(translations, axis=0)
    roots = parents < 0
    offsets[roots] = translations[0, roots] if roots.sum() > 1 else 0
    tails = np.zeros_like(offsets)
    for joint in range(len(names)):
        if roots[joint]:
            tails[joint] = vector.Y * lengths[joint]
        else:
            reach = lengths[joint] or vector.length(offsets[joint]) / 2
            tails[joint] = vector.unit(offsets[joint]) * reach
    skeleton = pointing_at_children(replace(skeleton, rest_translations=offsets, tails=tails))
    return Clip(skeleton, fps, rotations, translations)
