"""Keeping in step with a chain's clips: layers, the face, props, and a partner with one strip.

A strip that moves as a whole is moved. Keys that reach across a seam play from a retimed copy of
their action, which remembers its source, so that the user's own comes back unchanged.
"""

import json
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import FCurve, NlaStrip, Object

from ...core.arrays import Floats
from ...core.timing import TimeMap
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..common.wording import first_few
from ..scene import stored, versions
from ..scene.actions import keys
from ..scene.actions.animation import Animation
from ..scene.geometry.meshes import skin_of
from ..scene.nla.active import ActiveAction
from ..scene.nla.listing import Located, all_tracks
from ..scene.nla.strips import NEAR, StripState, arrange, whole_if_near, without_overlaps
from ..scene.nla.tracks import set_active
from ..scene.playing.sources import targets_of
from .choosing import StripKinds
from .recipe import InStep

_SUFFIX = " (retimed)"
_TIMING = (
    "frame_start",
    "frame_end",
    "action_frame_start",
    "action_frame_end",
    "scale",
    "use_sync_length",
)


def follow(
    rig: Object,
    old: InStep,
    new: InStep,
    chain: Collection[Located],
    joined: Collection[NlaStrip],
    transaction: Transaction,
) -> InStep:
    """Move all from where `old` has put it to where `new` does. Returns `new`, filled in.

    The chain's tracks, other `joined` strips and the body's other motion are no part of this.
    """
    kinds, tracks = StripKinds(rig, transaction), {at.track for at in chain}
    own = [at.strip for at in chain]

    def is_layer(at: Located) -> bool:
        return (
            at.track not in tracks and at.strip not in joined and not kinds.is_body(at.strip, own)
        )

    if old.times.is_still and new.times.is_still:
        return new
    followers = _Followers(old, new.times, transaction)
    partners = [obj for obj in bpy.data.objects if obj.name in (*old.partners, *new.partners)]
    active = ActiveAction.of(rig.animation_data)
    followers.move(
        rig,
        rig.name,
        is_layer,
        not (active.animation and active.covers and kinds.keys_body(active.animation, own)),
    )
    for owner, name in _companions(rig, partners):
        followers.move(owner, name, lambda _: True)
    if names := [f'"{name}"' for name in dict.fromkeys(followers.moved)]:
        transaction.notes.append(f"kept {first_few(names, 3)} in step")
    return InStep(new.times, followers.starts, sorted(obj.name for obj in partners))


class _Followers:
    def __init__(self, old: InStep, new: TimeMap, transaction: Transaction) -> None:
        self._old, self._new, self._change = old.times, new, old.times.inverse.then(new)
        self._known, self._transaction = old.starts, transaction
        self.starts: dict[str, Sequence[float]] = {}
        self.moved: list[str] = []

    def move(
        self, owner: Any, name: str, goes_along: Callable[[Located], bool], with_active: bool = True
    ) -> None:
        data = owner.animation_data
        if not data or data.use_tweak_mode or owner.library:
            return
        for track in all_tracks(owner):
            if track.lock or (owner.override_library and track.is_override_data):
                continue
            old = [(strip, StripState.of(strip)) for strip in track.strips]
            new = [
                (strip, self._strip(state, f"{name}/{track.name}/{strip.name}"))
                if goes_along(Located(track, strip))
                and not (strip.action and stored.of(strip.action).keeps_time)
                else (strip, state)
                for strip, state in old
            ]
            if new != old:
                self.moved += [
                    state.name for (_, state), was in zip(new, old, strict=True) if state != was[1]
                ]
                arrange(track, without_overlaps(new), self._transaction)
        active = ActiveAction.of(data)
        if (
            with_active
            and active.animation
            and (retimed := self._retimed(active.animation, None)[0]) != active.animation
        ):
            self.moved.append(active.animation.action.name)
            set_active(owner, active._replace(action=retimed.action), self._transaction)

    def _strip(self, state: StripState, key: str) -> StripState:
        # A gesture would freeze or race in a seam, so it keeps its own pace.
        can_stretch = bool(state.action and state.plays_once and not state.use_reverse)
        can_stretch &= not (
            state.use_animated_influence or (state.action and stored.of(state.action).bone)
        )
        spans = np.ptp(self._change.shifts(state.frame_start, state.frame_end)) > NEAR
        if can_stretch and (spans or _record(state.animation, state)):
            return self._retimed(state.animation, state)[1] or state
        middle = np.array([state.frame_start + state.length / 2])
        unjoined, joined = self._known.get(key, (0.0, np.inf))
        is_known = abs(joined - state.frame_start) < NEAR
        back = unjoined - joined if is_known else float(self._old.inverse(middle)[0] - middle[0])
        shift = round(back + float(self._new(middle + back)[0] - middle[0] - back))
        self.starts[key] = state.frame_start + round(back), state.frame_start + shift
        return state.moved(shift)

    def _retimed(
        self, playing: Animation, state: StripState | None
    ) -> tuple[Animation, StripState | None]:
        """What is to play in its place, and the strip for that if it is in one."""
        source, before, change = playing, state, self._change
        if change.is_still:
            return playing, state
        if record := _record(playing, state):
            source = playing._replace(action=stored.of(playing.action).retimed.source)
            change = TimeMap(*record["map"]).then(change)
            before = state and replace(state, **record["before"]).playing(source)
            self._transaction.discard(playing.action)
        curves = [curve for curve in versions.fcurves(*source) if _is_timed(curve)]
        spans = [end for curve in curves for end in curve.range()[:]]
        if before and curves:
            spans = [before.frame_start, before.frame_end]
        shifts = change.shifts(min(spans), max(spans)) if spans else np.zeros(1)
        if np.ptp(shifts) < NEAR and (before or abs(shifts[0]) < NEAR):
            return source, before and before.moved(float(shifts[0]))

        def new_frames(frames: Floats) -> Floats:
            if before:
                frames = before.frame_start + (frames - before.action_frame_start) * before.scale
            return change(frames)

        copy = source.copy(
            f"{source.action.name.removesuffix(_SUFFIX)}{_SUFFIX}", self._transaction
        )
        copy.action.use_frame_range = False
        for curve in versions.fcurves(*copy):
            if _is_timed(curve):
                keys.retime(curve, new_frames)
            elif before:  # the copy's frames are the scene's
                keys.retime(
                    curve,
                    lambda f: before.frame_start + (f - before.action_frame_start) * before.scale,
                )
        for marker in copy.action.pose_markers:
            marker.frame = round(new_frames(np.array([marker.frame]))[0])
        after = None
        if before:
            start, end = map(
                whole_if_near, change(np.array([before.frame_start, before.frame_end]))
            )
            span: dict[str, Any] = dict(
                zip(_TIMING, (start, end, start, end, 1.0, False), strict=True)
            )
            after = replace(before, **span).playing(copy)
        record = stored.mark(copy.action).retimed
        record.source = source.action
        record.state = json.dumps(
            {
                "map": [list(change.old), list(change.new)],
                "before": before and {name: getattr(before, name) for name in _TIMING},
                "fingerprint": _fingerprint(copy, after),
            }
        )
        return copy, after


def _companions(rig: Object, partners: Sequence[Object]) -> Iterator[tuple[Any, str]]:
    """The blocks that may be animated along with a character, each with a name for it."""
    objects = [*partners, *(obj for each in (rig, *partners) for obj in skin_of(each))]
    # An empty that a bone reaches for or looks at. Anything else has a life of its own.
    constraints = [each for bone in not_none(rig.pose).bones for each in bone.constraints]
    aims = (target for each in constraints for target, _ in targets_of(each))
    objects += [aim for aim in aims if aim.type == "EMPTY" and not aim.children]
    blocks: dict[Any, str] = {}
    for obj in objects:
        if not stored.of(obj).chains and obj != rig:
            trees = [
                slot.material.node_tree
                for slot in obj.material_slots
                if slot.material and slot.material.users == 1
            ]
            parts = [obj, obj.data, getattr(obj.data, "shape_keys", None), *trees]
            blocks |= {block: f"{obj.name}/{n}" for n, block in enumerate(parts) if block}
    yield from blocks.items()


def _is_timed(curve: FCurve) -> bool:
    """A loop, such as blinking, is in step with nothing. Speed belongs to the next bake."""
    if curve.modifiers or curve.data_path.startswith("motionsmith"):
        return False
    return bool(np.ptp(keys.read(curve)[:, 1]) > 0) if not curve.is_empty else False


def _record(animation: Animation, state: StripState | None) -> Any:
    """Of a retimed copy that the user has left as it was."""
    record = stored.of(animation.action).retimed
    content = json.loads(record.state) if record.source else None
    return content if content and content["fingerprint"] == _fingerprint(animation, state) else None


def _fingerprint(animation: Animation, state: StripState | None) -> str:
    timing = state and [round(getattr(state, name), 2) + 0.0 for name in _TIMING[:-1]]
    return f"{keys.fingerprint(animation)} {timing}"
