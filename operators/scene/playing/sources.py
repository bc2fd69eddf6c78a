"""What the reader can be asked about: an action alone, a strip alone, or the whole stack."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

from bpy.types import ID, FCurve, NlaStrip, NlaTrack, Object, Scene

from ..actions.animation import (
    Animation,
    Channel,
    is_bone_transform,
    is_endless,
    is_object_transform,
)
from ..nla.active import ActiveAction
from ..nla.listing import playing_tracks, with_contents
from ..units import playing_range

_CARRYING = "CHILD_OF", "ARMATURE", "COPY_TRANSFORMS", "COPY_LOCATION"
_MOVING = "constraints", "eval_time", "splines"  # how other paths begin that can move an object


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
    if (active := source.active_on(obj)).animation and active.animation.curves():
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


def is_carried(obj: Object) -> bool:
    """Whether a parent or a constraint could move it."""
    is_attached = obj.parent and obj.parent_type != "OBJECT"
    return bool(obj.constraints or obj.rigid_body or is_attached) or not is_still(obj.parent)


def shared_carrier(obj: Object, other: Object) -> Object | None:
    """The nearest moving thing that both ride on, such as a boat."""
    theirs = _carriers(other)
    return next((each for each in _carriers(obj) if each in theirs and not is_still(each)), None)


def carried_by(constraint: Any) -> list[tuple[Object, str]]:
    """The objects and bones that a constraint makes its owner go along with."""
    return list(targets_of(constraint)) if constraint.type in _CARRYING else []


def _carriers(obj: Object) -> list[Object]:
    found = [obj]
    for member in found:
        above = [member.parent, *(t for each in member.constraints for t, _ in carried_by(each))]
        found += [each for each in dict.fromkeys(above) if each and each not in found]
    return found[1:]


def moving_range(obj: Object, scene: Scene) -> tuple[int, int]:
    """The frames of the keys that move an object, with the scene's if it moves without any."""
    ends: list[float] = []
    members = movers([obj])
    for block in (b for m in members for b in (m, m.data if m.type == "CURVE" else None) if b):
        ends += _moving_ends(block, scene)
    is_driven = any(_moves(curve) for member in members for curve in drivers_of(member))
    if not ends or max(ends) <= min(ends) or is_driven or any(m.rigid_body for m in members):
        ends += playing_range(scene)
    return math.floor(min(ends)), math.ceil(max(ends))


def _moving_ends(block: Any, scene: Scene) -> Iterator[float]:
    """Keys on a colour or a custom property say nothing of when it moves."""
    for strip in (s for track in evaluated_tracks(block) for s in track.strips if not s.mute):
        if any(_moves(c) for each in animations_of(block, strip) for c in each.curves().values()):
            yield from (strip.frame_start, strip.frame_end)
    active = ActiveAction.of(block.animation_data).animation
    for curve in filter(_moves, active.curves().values() if active else ()):
        yield from curve.range()[:] if curve.keyframe_points or curve.sampled_points else ()
        yield from playing_range(scene) if is_endless(curve) else ()


def _moves(curve: FCurve) -> bool:
    path = curve.data_path
    return is_object_transform(path) or is_bone_transform(path) or path.startswith(_MOVING)


def drivers_of(obj: Any) -> list[FCurve]:
    return list(obj.animation_data.drivers) if obj.animation_data else []


def inputs_of(driver: Any) -> list[Any]:
    """The targets of all its variables."""
    return [target for variable in driver.driver.variables for target in variable.targets]


def targets_of(constraint: Any) -> Iterator[tuple[Object, str]]:
    for holder in (constraint, *getattr(constraint, "targets", ())):
        for prefix, name in (("", "target"), ("pole_", "pole_target"), ("space_", "space_object")):
            if target := getattr(holder, name, None):
                yield target, getattr(holder, f"{prefix}subtarget", "")
