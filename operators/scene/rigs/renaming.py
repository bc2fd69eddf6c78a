"""Bones that were renamed since Motionsmith last saw them.

Blender corrects only the actions that the armature plays, and not those that wait in its library or
behind a joined strip.
"""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import bpy
from bpy.types import Action, Object
from bpy.utils import escape_identifier

from ...common.transaction import Transaction
from .. import stored, versions
from ..nla.active import ActiveAction
from ..nla.listing import all_strips
from .wiring import split_path

_DIGITS = 4  # of a rest position


def follow_renames(obj: Object, transaction: Transaction) -> None:
    """Bring what is stored on the armature up to date, and remember its bones."""
    data, now = stored.of(obj), _describe(obj)
    is_read_only = obj.library or (obj.override_library and obj.override_library.is_system_override)
    if data.bones == (text := json.dumps(now)) or is_read_only:
        return
    transaction.on_success(lambda: setattr(stored.for_writing(obj), "bones", text))
    if not (names := _renames(json.loads(data.bones or "[]"), now)):
        return
    change = transaction.change
    for role in data.roles:
        for name in "bone", "detected":
            change(role, name, names.get(getattr(role, name), getattr(role, name)))
    for chain in data.chains:
        with stored.chain_content(obj, chain) as content:
            posed = [(renamed(path, names), *rest) for path, *rest in content["posed"]]
            change(chain, "recipe", json.dumps(content | {"posed": posed}))
    pointers = list(_pointers(obj))
    for old in {getattr(*pointer) for pointer in pointers} - {None}:
        is_behind = any(split_path(curve.data_path)[0] in names for curve in _curves(old))
        if not (is_behind or (stored.of(old).made_channels and not old.library)):
            continue
        action = old
        if is_behind and (old.library or _is_needed_as_it_is(old, obj, names)):
            action = transaction.created(old.copy(), old.name)
            for pointer in (each for each in pointers if getattr(*each) == old):
                change(*pointer, action)
        if made := stored.of(action).made_channels:
            paths = [[(renamed(path, names), n) for path, n in part] for part in json.loads(made)]
            change(stored.of(action), "made_channels", json.dumps(paths))
        for curve in _curves(action):
            if curve.group and curve.group.name in names:
                change(curve.group, "name", names[curve.group.name])
            change(curve, "data_path", renamed(curve.data_path, names))


def _describe(obj: Any) -> list[Any]:
    places = {bone.name: place for place, bone in enumerate(obj.data.bones)}
    return [
        [
            bone.name,
            places[bone.parent.name] if bone.parent else -1,
            [round(part, _DIGITS) for part in (*bone.head_local, *bone.tail_local)],
        ]
        for bone in obj.data.bones
    ]


def _renames(before: list[Any], now: list[Any]) -> dict[str, str]:
    """A new name is a missing bone's if it rests where that did, or has its place in the tree."""
    old, new = ({name for name, *_ in bones} for bones in (before, now))
    added = {place: bone for place, bone in enumerate(now) if bone[0] not in old}
    is_same_tree = [bone[1] for bone in before] == [bone[1] for bone in now]
    names = {}
    for place, (name, _, rest) in enumerate(before):
        fitting = [
            n for n, bone in added.items() if bone[2] == rest or (is_same_tree and n == place)
        ]
        if name not in new and fitting:
            names[name] = added.pop(min(fitting, key=lambda n: (added[n][2] != rest, n != place)))[
                0
            ]
    return names


def renamed(path: str, names: Mapping[str, str]) -> str:
    bone, rest = split_path(path)
    return f'pose.bones["{escape_identifier(names[bone])}"]{rest}' if bone in names else path


def _pointers(obj: Object) -> Iterator[tuple[Any, str]]:
    """The owner and the name of each that keeps an action for this armature."""
    data = stored.of(obj)
    yield from ((entry, "action") for entry in data.clips)
    yield from ((link, "action") for chain in data.chains for link in chain.actions)
    for action in (
        ActiveAction.of(obj.animation_data).action,
        *(s.action for _, s in all_strips(obj)),
    ):
        if action and not action.library:
            yield from (
                (stored.of(action).flat, "displaced"),
                (stored.of(action).retimed, "source"),
            )


def _curves(action: Action) -> list[Any]:
    return [
        curve for slot in versions.all_slots(action) for curve in versions.fcurves(action, slot)
    ]


def _is_needed_as_it_is(action: Action, obj: Object, names: Mapping[str, str]) -> bool:
    """By another armature, whose bones have the old names."""
    return any(
        action == ActiveAction.of(other.animation_data).action
        or any(strip.action == action for _, strip in all_strips(other))
        or any(getattr(*pointer) == action for pointer in _pointers(other))
        for other in bpy.data.objects
        if other != obj and other.pose and any(name in other.pose.bones for name in names)
    )
