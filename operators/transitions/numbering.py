"""An armature's stored seams, numbered from 0 in order of time."""

from typing import Any

from bpy.types import Object

from ..scene import stored
from ..scene.nla.listing import all_strips


def entries_of(obj: Object) -> list[Any]:
    """Its stored chains, in order of time."""
    entries = [entry for entry in stored.of(obj).chains if not entry.is_spent]
    if len(entries) < 2:
        return entries
    starts = {strip.name: strip.frame_start for _, strip in all_strips(obj)}
    return sorted(
        entries,
        key=lambda entry: next((starts[s.name] for s in entry.seams if s.name in starts), 0),
    )


def seams_of(obj: Object) -> list[Any]:
    return [seam for entry in entries_of(obj) for seam in entry.seams]


def chosen_seam(obj: Object | None) -> Any:
    """The one whose settings the sidebar shows, if any."""
    seams, index = (seams_of(obj), stored.of(obj).chosen_seam) if obj else ([], -1)
    return seams[index] if 0 <= index < len(seams) else None
