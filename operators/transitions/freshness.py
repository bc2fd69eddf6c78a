"""Whether a chain is behind what it was built from."""

from dataclasses import replace
from functools import partial

import bpy
from bpy.types import Object

from ..common.not_none import not_none
from ..common.recent import now_and_then
from ..scene import freshness, stored
from ..scene.actions.animation import Animation
from ..scene.nla.strips import NEAR, StripState
from ..scene.units import frame_rate
from .baselines import is_edited
from .finding import Found, chains_of, newcomers
from .pins import Pin, pin_of, pinned_strips
from .recipe import BuiltClip, Chain


def what_has_changed(obj: Object) -> str:
    """One thing, as a phrase; nothing if its chains are up to date."""
    for chain, found in chains_of(obj):
        key = "chain", obj.session_uid, chain.recipe.links[0].strip.name
        slowly = partial(_in_sources, obj, chain, found)
        if change := _in_strips(obj, chain, found) or now_and_then(key, slowly):
            return str(change)
    return ""


def setting_of(obj: Object, has_target: bool) -> str:
    """The frame rate; and where the armature stands, if a clip has to be on a target."""
    rate = frame_rate(not_none(bpy.context.scene))
    return f"{rate:g} {freshness.of_stand(obj) * has_target}"


def _in_strips(obj: Object, chain: Chain, found: Found) -> str:
    members = {id(change): at for change, at in found if change.joined}
    for _, strip in newcomers(obj, found):
        return f'"{strip.name}" is new'
    shift = None
    for change in sorted(
        (each for each in chain.changes if each.joined), key=lambda each: not each.link
    ):
        if not (at := members.get(id(change))):
            return f'"{change.after.name}" is gone'
        now = replace(StripState.of(at.strip), name=change.after.name)
        shift = now.frame_start - change.after.frame_start if shift is None else shift
        was = change.after.moved(shift)
        if abs(now.frame_start - was.frame_start) > NEAR:
            return "the clips have moved"
        source = change.before and change.before.action
        if (
            replace(now, frame_start=0, frame_end=0) != replace(was, frame_start=0, frame_end=0)
            or abs(now.length - was.length) > NEAR
            or (source and stored.of(source).successor)
        ):
            return f'"{at.strip.name}" has changed'
    pins = pinned_strips(obj)
    is_timed = any(pins[at].time for at in members.values() if at in pins)
    return "a pinned clip has moved" if is_timed and abs(shift or 0) > NEAR else ""


def _in_sources(obj: Object, chain: Chain, found: Found) -> str:
    pins = pinned_strips(obj)
    clips = [(change, change.link, at) for change, at in found if change.link]
    for change, link, at in clips:
        pin = pin_of(at, pins[at]) if at in pins else Pin()
        if pin.fingerprint != (link.clip.pin if link.clip else ""):
            return f'the pin of "{at.strip.name}" has changed'
        if link.clip and link.clip.keys != freshness.of_action(link.strip.action):
            return f'the keys of "{at.strip.name}" have changed'
        if change.made and link.clip and _is_changed_at_cuts(change.after.animation, link.clip):
            return f'"{at.strip.name}" has changed where it is joined'
    now = setting_of(obj, any(at in pins and pins[at].target for *_, at in clips))
    if chain.setting in ("", now):
        return ""
    is_same_rate = chain.setting.split()[0] == now.split()[0]
    return "the armature has moved" if is_same_rate else "the frame rate has changed"


def _is_changed_at_cuts(copy: Animation, built: BuiltClip) -> bool:
    return is_edited(copy, only_ends=True) and freshness.of_action(copy.action) != built.edited
