"""Read Biovision hierarchy (BVH) files."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from .. import quat, vector
from ..arrays import Floats, Quats, Vectors
from ..clip import Clip
from ..skeleton import Skeleton
from .bvh_hierarchy import Hierarchy, Joint, read_hierarchy
from .recording import Recording
from .tails import pointing_at_children
from .text import Text, read_text, to_number, uncommented

_HEADER = re.compile(r"\s*(motion|frames|frame[ _\t]*time)\s*[:=]?\s*([^a-z\s]\S*)?", re.IGNORECASE)
_BLOCK = 32_768  # joint poses converted at a time, so that the work stays in the cache


def read_bvh(path: Path) -> Recording:
    text = read_text(path)
    hierarchy = read_hierarchy(text)
    joints, notes = hierarchy.joints, list(hierarchy.notes)
    skeleton = _skeleton(joints)
    first, claimed, fps = _read_header(text, hierarchy.motion)
    values = _read_frames(text, hierarchy, first, claimed, notes)
    del text
    if len(values):
        translations = _vectors(joints, values, "position", skeleton.rest_translations)
        clip = Clip(skeleton, fps, _rotations(joints, values), translations)
        if _collapses(clip):
            notes.append("The position channels are near zero, so the bones collapse as they play.")
    else:
        notes.append("The file has no frames, so the rest pose stands in for them.")
        clip = Clip(skeleton, fps, skeleton.rest_rotations[None], skeleton.rest_translations[None])
    scales = None
    if len(values) and any(_axes(joint, "scale") for joint in joints):
        scales = _vectors(joints, values, "scale", np.ones((len(joints), 3)))
    return Recording(clip, scales=scales, notes=tuple(notes))


def _skeleton(joints: list[Joint]) -> Skeleton:
    below = [[end.offset for end in joint.ends if end.offset is not None] for joint in joints]
    has_end = [bool(ends) for ends in below]
    for joint in joints:
        if joint.parent >= 0 and not has_end[joint.parent] and joint.offset is not None:
            below[joint.parent].append(joint.offset)
    skeleton = Skeleton(
        names=tuple(joint.name for joint in joints),
        parents=np.array([joint.parent for joint in joints]),
        rest_rotations=quat.identity(len(joints)),
        rest_translations=np.array([joint.offset for joint in joints]),
        tails=np.array([np.mean(tips, axis=0) if tips else np.zeros(3) for tips in below]),
        movable=np.array([bool(_axes(joint, "position")) for joint in joints]),
    )
    return pointing_at_children(skeleton)


def _collapses(clip: Clip) -> bool:
    """Some exporters write positions relative to OFFSET, which the format does not mean."""
    moved = clip.skeleton.movable & (clip.skeleton.parents >= 0)
    at_rest = vector.length(clip.skeleton.rest_translations[moved]).sum()
    return bool(vector.length(clip.translations[0, moved]).sum() < 0.25 * at_rest)


def _read_header(text: Text, start: int) -> tuple[int, float | None, float]:
    """The line after the header, the number of frames that it claims, and the frame rate."""
    claimed, fps, index = None, None, start
    for index in range(start, len(text.lines)):
        line = uncommented(text.lines[index])
        found = list(_HEADER.finditer(line)) if line else []
        if line and not found:
            break
        for match in found:
            keyword, word = match[1].lower(), match[2] or line[match.end() :]
            if keyword == "frames":
                claimed = to_number(word)
            elif keyword != "motion":
                fps = text.rate(index, word)
    else:
        index += 1
    if fps is None:
        line_number = min(index, len(text.lines) - 1)
        raise text.error(line_number, 'the frame time is missing; add "Frame Time: 0.033333"')
    return index, claimed, fps


def _read_frames(
    text: Text, hierarchy: Hierarchy, first: int, claimed: float | None, notes: list[str]
) -> Floats:
    """(frames, columns). The rows decide how many frames there are, not the header."""
    columns = hierarchy.columns
    if not columns:
        return np.empty((0, 0))
    lines = [uncommented(line) for line in text.lines[first:]]
    indices = [index for index, line in enumerate(lines, first) if line]
    rows = [line for line in lines if line]
    if not rows:
        if claimed:
            raise text.error(first - 1, "the file ends before its first frame; export it again")
        return np.empty((0, columns))
    if claimed and len(rows) > claimed and len(rows[0].split()) < columns:
        indices, rows = _unwrap(indices, rows, columns)

    count = _count_frames(rows, columns, claimed)
    text.check_size(indices[0], joints=len(hierarchy.joints), frames=count)
    if count < len(rows):
        place = f"line {indices[count] + 1}"
        is_cut = count + 1 == len(rows) and rows[count][0] in "+-.0123456789"
        notes.append(
            f"Dropped the incomplete last row, on {place}."
            if is_cut
            else f"Ignored the text after the motion, from {place}."
        )
    if claimed is not None and claimed != count:
        notes.append(f"The header counts {claimed:,.0f} frames, but the file holds {count:,}.")
    return text.table(indices[:count], columns, rows[:count], notes)


def _unwrap(indices: list[int], rows: list[str], columns: int) -> tuple[list[int], list[str]]:
    """Joins frames that each take the same number of lines; leaves anything else alone."""
    total = 0
    for span, row in enumerate(rows, 1):
        total += len(row.split())
        if total == columns:
            starts = range(0, len(rows), span)
            return indices[::span], [" ".join(rows[start : start + span]) for start in starts]
        if total > columns:
            break
    return indices, rows


def _count_frames(rows: list[str], columns: int, claimed: float | None) -> int:
    """How many rows are meant as frames. Faults among those are left for the parser to name."""
    if claimed and 1 <= claimed < len(rows) and not _is_numeric(rows[int(claimed)].split()):
        count = int(claimed)
        if count + 1 == len(rows) or not _is_frame(rows[count + 1], columns):
            return count
    count = len(rows)
    while count > 1 and not _is_frame(rows[count - 1], columns):
        count -= 1
    # One short row is a cut-off file. Several, where frames are still due, are a broken one.
    is_due = claimed is not None and count < claimed
    if is_due and count + 1 < len(rows) and _is_numeric(rows[count + 1].split()):
        return count + 1
    # A cut can also fall inside the last number.
    is_last = count > 1 and count == len(rows)
    if is_last and re.search(r"(?:\s[-+]?\.?|\d[eE][-+]?)$", rows[-1][-4:]):
        return count - 1
    return count


def _is_numeric(words: list[str]) -> bool:
    return 2 * sum(to_number(word) is not None for word in words) > len(words)


def _is_frame(row: str, columns: int) -> bool:
    words = row.split()
    return len(words) >= columns and _is_numeric(words)


def _axes(joint: Joint, kind: str) -> str:
    return "".join(channel[0] for channel in joint.columns if channel[1:] == kind)


def _vectors(joints: list[Joint], values: Floats, kind: str, rest: Vectors) -> Vectors:
    """(frames, joints, 3). A channel replaces its component of `rest`; it does not add to it."""
    result = np.tile(rest, (len(values), 1, 1))
    places = [
        (index, "xyz".index(axis), joint.columns[axis + kind])
        for index, joint in enumerate(joints)
        for axis in _axes(joint, kind)
    ]
    if places:
        members, axes, columns = np.transpose(places)
        result[:, members, axes] = values[:, columns]
    return result


def _rotations(joints: list[Joint], values: Floats) -> Quats:
    by_order = defaultdict(list)
    for index, joint in enumerate(joints):
        if order := _axes(joint, "rotation"):
            by_order[order].append(index)
    rotations = quat.identity(len(values), len(joints))
    for order, members in by_order.items():
        columns = [[joints[j].columns.get(f"{axis}rotation", 0) for axis in "xyz"] for j in members]
        step = _BLOCK // len(members)
        for start in range(0, len(values), step):
            frames = slice(start, start + step)
            # Turning about moving axes in one order is turning about fixed ones in the reverse.
            angles = np.radians(values[frames][:, columns])
            rotations[frames, members] = quat.from_euler(angles, order[::-1].upper())
    return rotations
