"""What the reader can be asked about: an action alone, a strip alone, or the whole stack."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

from bpy.types import ID, FCurve, NlaStrip, NlaTrack, Object, Scene

from ..actions.animation import Animation, Channel
from ..nla.active import ActiveAction
from ..nla.listing import playing_tracks, with_contents


class Stack(NamedTuple):
    """An object's NLA under its active action: as they are, or with these changes."""

    muted: frozenset[NlaStrip] = frozenset()
    active: ActiveAction | None = None
    posed: tuple[tuple[Channel, float], ...] = ()  # values for channels that nothing keys

    def active_on(self, obj: ID) -> ActiveAction:
        return self.active or ActiveAction.of(getattr(obj, "animation_data", None))


Source: TypeAlias = Animation | NlaStrip | Stack


def evaluated_tracks(obj: Any) -> list[NlaTrack]:
    data = getattr(obj, "animation_data", None)
    return playing_tracks(obj) if data and data.use_nla else []


def animations_of(obj: Object, source: Source) -> list[Animation]:
    """Those of muted strips too: Blender resets the channels that they key."""
    if isinstance(source, Animation):
        return [source]
    if isinstance(source, Stack):
        strips = [strip for track in evaluated_tracks(obj) for strip in track.strips]
        active = [*filter(None, [source.active_on(obj).animation])]
    else:
        strips, active = [source], []
    return [Animation.of(strip) for strip in with_contents(strips) if strip.action] + active


def frame_range(obj: ID, source: Source) -> tuple[float, float] | None:
    """From the first frame that is animated to the last."""
    if isinstance(source, Animation):
        return source.frame_range
    if not isinstance(source, Stack):
        return source.frame_start, source.frame_end
    strips = [strip for track in evaluated_tracks(obj) for strip in track.strips if not strip.mute]
    ends = [end for s in strips if s not in source.muted for end in (s.frame_start, s.frame_end)]
    if (active := source.active_on(obj).animation) and active.curves():
        ends += active.frame_range
    return (min(ends), max(ends)) if ends else None


def movers(objects: Iterable[Object]) -> list[Object]:
    """The objects, their parents and the targets of their constraints, and all of theirs."""
    found = list(objects)
    for member in found:
        owners: Any = [member, *(member.pose.bones if member.pose else ())]
        targets = [t for owner in owners for c in owner.constraints for t, _ in targets_of(c)]
        found += [
            obj for obj in dict.fromkeys([member.parent, *targets]) if obj and obj not in found
        ]
    return found


def is_still(obj: Object | None) -> bool:
    """Whether nothing could move it."""
    if obj is None:
        return True
    moves = obj.animation_data or obj.constraints or obj.rigid_body or obj.parent_type != "OBJECT"
    has_path = obj.type == "CURVE" and obj.data.animation_data  # type: ignore[union-attr]
    return not (moves or has_path) and is_still(obj.parent)


def moving_range(obj: Object, scene: Scene) -> tuple[int, int]:
    """The frames of the animation that moves an object, or else the scene's."""
    blocks: Any = [
        b for m in movers([obj]) for b in (m, m.data if m.type == "CURVE" else None) if b
    ]
    spans = [
        span for block in blocks if (span := frame_range(block, Stack())) and span[1] > span[0]
    ]
    if not spans:
        return scene.frame_start, scene.frame_end
    return math.floor(min(first for first, _ in spans)), math.ceil(max(last for _, last in spans))


def drivers_of(obj: Object) -> list[FCurve]:
    return list(obj.animation_data.drivers) if obj.animation_data else []


def targets_of(constraint: Any) -> Iterator[tuple[Object, str]]:
    for holder in (constraint, *getattr(constraint, "targets", ())):
        for prefix, name in (("", "target"), ("pole_", "pole_target"), ("space_", "space_object")):
            if target := getattr(holder, name, None):
                yield target, getattr(holder, f"{prefix}subtarget", "")
