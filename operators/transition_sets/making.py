"""Making a transition set: read the actions, let core join each pair, and stash a clip for each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, permutations

import bpy
import numpy as np
from bpy.types import Action, NlaTrack, Object

from ...core.anatomy import Anatomy
from ...core.arrays import Floats, Mask
from ...core.clip import Clip
from ...core.transition import Join, SetOptions, join_for_set
from ..common import progress
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.actions.animation import Animation, new_animation
from ..scene.actions.finding import animation_for
from ..scene.actions.keys import SAME_FRAME, require_length
from ..scene.nla.listing import all_tracks
from ..scene.nla.tracks import add_own_track
from ..scene.playing.checking import MotionCheck, some_of
from ..scene.playing.reader import Reader
from ..transitions import Takes, Verdict

MOST_ACTIONS = 60
_CHECKED_CLIPS = 12
_ENDS, _ENDS_FORMAT = "motionsmith_transition", 1
_NAME_PART = 27  # bytes: two of them, "_to_" and a number fit the 63 of a name


@dataclass(frozen=True)
class SetClip:
    description: str
    frames: int
    name: str
    verdict: Verdict
    animation: Animation


@dataclass(frozen=True, eq=False)
class SampledAction:
    action: Action
    keyed: Mask
    frames: Floats
    values: Floats
    clip: Clip


def make_set(
    obj: Object, actions: Sequence[Action], options: SetOptions, transaction: Transaction
) -> list[SetClip]:
    animations = [animation_for(obj, action) for action in actions]
    reader = Reader(obj, animations, transaction)
    # As an exporter plays each: alone, on bones that are otherwise at rest.
    reader.unkeyed = reader.channels.at_rest(reader.unkeyed)
    pairs = [_left_and_entered(reader, each) for each in progress.steps(animations, 0, 0.2)]
    own = Takes(reader, [left.clip for left, _ in pairs])
    takes = {side: own.of(side.clip, side.action) for pair in pairs for side in dict.fromkeys(pair)}
    made, taken = [], set[str]()
    seams = list(permutations(pairs, 2))
    checked = some_of(len(seams), _CHECKED_CLIPS)
    for n, ((left, _), (_, entered)) in enumerate(progress.steps(seams, 0.2)):
        joined = join_for_set(takes[left], takes[entered], own.carriers, options, own.library)
        made.append(_write(reader, left, entered, joined, taken, transaction))
        if n in checked:
            _expect(reader, own.anatomy, made[-1].animation, joined.bridge)
    return made


def _expect(reader: Reader, anatomy: Anatomy, animation: Animation, bridge: Clip) -> None:
    def compare() -> None:
        channels, rows = reader.channels, some_of(len(bridge), 3)
        unkeyed = ~reader.keyed_by(animation) & (abs(reader.unkeyed - channels.current) > 1e-6)
        check = MotionCheck(reader, reader.rig, anatomy, unkeyed)
        check.compare(check.meant(bridge[rows], rows + 1.0), reader.stand_in(animation))

    reader.transaction.expect(compare)


def _left_and_entered(reader: Reader, animation: Animation) -> tuple[SampledAction, SampledAction]:
    """Once a frame: in step with its last frame, and with its first."""

    def sampled(frames: Floats) -> SampledAction:
        values, keyed = reader.values(animation, frames), reader.keyed_by(animation)
        return SampledAction(animation.action, keyed, frames, values, reader.rig.clip(values))

    first, last = animation.frame_range
    require_length(last - first)
    steps = np.arange(math.floor(last - first + SAME_FRAME) + 1.0)
    entered = sampled(first + steps)
    left = entered if last - entered.frames[-1] < SAME_FRAME else sampled(last - steps[::-1])
    return left, entered


def _write(
    reader: Reader,
    left: SampledAction,
    entered: SampledAction,
    joined: Join,
    taken: set[str],
    transaction: Transaction,
) -> SetClip:
    """Add the clip in place of any earlier one, under a name that is not `taken`."""
    obj, rig, frames = reader.object, reader.rig, np.arange(len(joined.bridge), dtype=float)
    bridge = rig.switched(joined.bridge, frames < frames[-1] / 2)
    values = rig.values(bridge, left.values[joined.last])
    columns = left.keyed | entered.keyed | rig.changed(values, reader.unkeyed)
    earlier = _earlier(obj, left.action, entered.action)
    shared = [a for a in earlier if any(_stashes(o, a) for o in bpy.data.objects if o != obj)]
    transaction.on_success(lambda: _unstash(obj, shared))  # as by a duplicate, whose they stay
    earlier = [action for action in earlier if action not in shared]
    taken.add(name := _free_name(left.action, entered.action, earlier, taken))
    animation = new_animation(name, obj, transaction)
    reader.channels.write(animation, frames + 1, values, columns)

    action = animation.action
    # Between two equal poses every channel has one key, which would give the clip no length.
    action.use_fake_user = action.use_frame_range = True
    action.frame_range = 1, len(frames)
    stored.mark(action, source=left.action, leads_to=entered.action)
    last, first = float(left.frames[joined.last]), float(entered.frames[joined.first])
    placement = joined.placement.seen_through(rig.place.to_world)
    action[_ENDS] = {
        "format": _ENDS_FORMAT,
        "from": left.action.name,
        "from_frame": last,
        "to": entered.action.name,
        "to_frame": first,
        "turn": placement.turn,
        "shift": placement.shift,
    }
    transaction.on_success(lambda: _replace(obj, earlier, animation, name))
    description = (
        f'"{name}": {len(frames) - 1} frames, from frame {last:g} of "{left.action.name}" '
        f'to frame {first:g} of "{entered.action.name}"'
    )
    return SetClip(description, len(frames) - 1, name, Verdict.of(joined), animation)


def _free_name(left: Action, entered: Action, earlier: Sequence[Action], taken: set[str]) -> str:
    parts = [action.name.encode() for action in (left, entered)]
    if sum(map(len, parts)) > 2 * _NAME_PART:
        parts = [part[:_NAME_PART] for part in parts]
    stem = "_to_".join(part.decode(errors="ignore") for part in parts)
    names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
    return next(n for n in names if n not in taken and bpy.data.actions.get(n) in (None, *earlier))


def _stashes(obj: Object, action: Action) -> list[NlaTrack]:
    muted = [track for track in all_tracks(obj) if track.mute]
    return [track for track in muted if len(track.strips) == 1 and track.strips[0].action == action]


def _earlier(obj: Object, left: Action, entered: Action) -> list[Action]:
    """This pair's clips, but for those of another character that plays the same actions."""
    return [
        action
        for action in bpy.data.actions
        if not action.library
        and (stored.of(action).source, stored.of(action).leads_to) == (left, entered)
        and (_stashes(obj, action) or not any(_stashes(o, action) for o in bpy.data.objects))
    ]


def _unstash(obj: Object, actions: Sequence[Action]) -> None:
    for track in [track for action in actions for track in _stashes(obj, action)]:
        not_none(obj.animation_data).nla_tracks.remove(track)


def _replace(obj: Object, earlier: Sequence[Action], animation: Animation, name: str) -> None:
    _unstash(obj, earlier)
    for action in earlier:
        action.user_remap(animation.action)
        bpy.data.actions.remove(action)
    add_own_track(obj, animation, name).mute = True
