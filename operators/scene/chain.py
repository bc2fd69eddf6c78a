"""Writing a joined chain into the NLA: trimmed strips, placed copies and transitions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import NlaStrip, NlaTrack

from ...core.arrays import Floats, Indices, Mask
from ...core.clip import Clip
from ...core.placement import Placement, place
from .history import Change, Record
from .keys import new_animation
from .playback import Playback, Stack, frames_between
from .selection import Located
from .strips import NEAR, Entry, StripState, arrange, whole_if_near, without_overlaps
from .transaction import Transaction


@dataclass
class Link:
    """A strip of the chain, and what is to become of it."""

    at: Located
    playback: Playback
    loop: Placement  # what one repeat adds
    first: float  # the part still played, in frames from the strip's start
    last: float
    placement: Placement
    bridge: Clip | None = None  # to the next link, in its final place
    leaving: Floats | None = None  # the channel values that the bridge starts from


def transition_name(before: Link, after: Link) -> str:
    return f"{before.playback.state.name} to {after.playback.state.name}"


def write_chain(
    stack: Stack, links: Sequence[Link], carriers: Indices, transaction: Transaction
) -> Record:
    states: dict[NlaStrip, StripState] = {}
    transitions: dict[NlaStrip, StripState] = {}  # by the strip that they follow
    written: dict[StripState, Mask] = {}
    frame = links[0].playback.state.frame_start
    for link, following in zip(links, [*links[1:], None], strict=True):
        state, columns = _placed(link, frame, carriers, transaction)
        state = _butted(state, link, links)
        states[link.at.strip], written[state], frame = state, columns, state.frame_end
        if following:
            state, columns = _transition(stack, link, following, frame, transaction)
            transitions[link.at.strip], written[state], frame = state, columns, state.frame_end

    tracks = list(dict.fromkeys(link.at.track for link in links))
    states |= _making_room(tracks, links, states)
    fresh = np.any(list(written.values()), axis=0) & ~stack.animated
    _keep_pose(stack, fresh, states, list(transitions.values()), transaction)

    members = [link.at.strip for link in links]
    changes = [
        change
        for track in tracks
        for change in _rearrange(track, states, transitions, members, transaction)
    ]
    changes.sort(key=lambda change: change.after.frame_start)
    names = stack.channels.names
    return Record(changes, [(*names[c], stack.unkeyed[c]) for c in np.flatnonzero(fresh).tolist()])


def _placed(
    link: Link, start: float, carriers: Indices, transaction: Transaction
) -> tuple[StripState, Mask]:
    playback = link.playback
    state = playback.trimmed(link.first, link.last, start)
    marks = frames_between(link.first, link.last, start)
    if not playback.state.plays_once:
        # A strip cannot begin part of the way into a repeat, nor move between repeats.
        clip = place(playback.unrolled(marks, link.loop, carriers), link.placement, carriers)
        animation, columns = playback.baked(clip, marks, transaction)
    elif link.placement != Placement():
        animation, columns = playback.placed_copy(link.placement, carriers, marks, transaction)
    else:
        animation, columns = state.animation, playback.keyed
    return state.playing(animation), columns


def _butted(state: StripState, link: Link, links: Sequence[Link]) -> StripState:
    """With nothing that would fade it at a seam, or hold it over the strips of other tracks."""
    state = replace(
        state,
        use_auto_blend=False,
        blend_in=state.blend_in if link is links[0] else 0.0,
        blend_out=state.blend_out if link is links[-1] else 0.0,
    )
    if state.extrapolation == "HOLD" and link.at.track != links[0].at.track:
        return replace(state, extrapolation="HOLD_FORWARD")
    return state


def _transition(
    stack: Stack, link: Link, following: Link, start: float, transaction: Transaction
) -> tuple[StripState, Mask]:
    assert link.bridge is not None and link.leaving is not None
    length = len(link.bridge) - 1
    frames = frames_between(0, length, start)
    clip = link.bridge if start.is_integer() else link.bridge.at(frames)
    values = stack.rig.values(stack.rig.switched(clip, frames < length / 2), link.leaving)

    keyed = link.playback.keyed | following.playback.keyed
    columns = (keyed | stack.rig.changed(values, stack.unkeyed)) & ~stack.reserved
    if stack.beneath:
        # Where a neighbour leaves a channel to a lower track, that is the value to meet.
        for side, frame, weights in (
            (link, start, 1 - frames / length),
            (following, start + length, frames / length),
        ):
            missing = (stack.showing_through(frame) - stack.unkeyed) * ~side.playback.keyed
            values += weights[:, None] * missing

    name = transition_name(link, following)
    animation = new_animation(name, stack.channels.object, transaction)
    stack.channels.write(animation, frames, values, columns)
    end = whole_if_near(start + length)
    return StripState(name, *animation, start, end, 0.0, float(length)), columns


def _making_room(
    tracks: Sequence[NlaTrack], links: Sequence[Link], states: dict[NlaStrip, StripState]
) -> dict[NlaStrip, StripState]:
    """The other strips of the chain's tracks. Those after it keep their distance from its end."""
    last = links[-1]
    shift = states[last.at.strip].frame_end - last.playback.state.frame_end
    return {
        strip: StripState.of(strip).moved(
            shift if strip.frame_start > last.playback.state.frame_start - NEAR else 0.0
        )
        for track in tracks
        for strip in track.strips
        if strip not in states
    }


def _keep_pose(
    stack: Stack,
    fresh: Mask,
    states: dict[NlaStrip, StripState],
    transitions: Sequence[StripState],
    transaction: Transaction,
) -> None:
    """Once one strip keys a channel, Blender resets it in the others, so they must key it too."""
    posed = fresh & (stack.unkeyed != stack.channels.defaults)
    if not posed.any():
        return

    def pad(state: StripState) -> None:
        missing = posed & ~stack.channels.mask(state.animation.curves())
        frames = np.array([state.action_frame_start])
        stack.channels.write(state.animation, frames, stack.unkeyed[None], missing)

    for state in transitions:
        pad(state)
    for strip, state in states.items():
        if state.action is None or strip.blend_type != "REPLACE":
            continue
        if state.action == strip.action:
            if not stack.curves(state.animation):
                continue
            copy = state.animation.copy(f"{state.action.name} (placed)", transaction)
            state = states[strip] = state.playing(copy)
        pad(state)


def _rearrange(
    track: NlaTrack,
    states: dict[NlaStrip, StripState],
    transitions: dict[NlaStrip, StripState],
    members: Sequence[NlaStrip],
    transaction: Transaction,
) -> list[Change]:
    entries: list[Entry] = []
    for strip in track.strips:
        entries.append((strip, states[strip]))
        if strip in transitions:
            entries.append((None, transitions[strip]))
    before = [StripState.of(strip) if strip else None for strip, _ in entries]
    strips = arrange(track, without_overlaps(entries), transaction)
    changes = [
        Change(track.name, old, StripState.of(strip), old is None or strip in members)
        for old, strip in zip(before, strips, strict=True)
    ]
    return [_pared(change) for change in changes if change.joined or change.before != change.after]


def _pared(change: Change) -> Change:
    """A strip that only moved is recorded without its action, which the record would keep alive."""
    if change.joined or not change.before or change.before.action != change.after.action:
        return change
    before, after = (replace(state, action=None) for state in (change.before, change.after))
    return replace(change, before=before, after=after)
