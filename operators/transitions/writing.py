"""Writing a joined chain into the NLA: trimmed strips, placed copies and transitions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import NlaStrip, NlaTrack

from ...core.arrays import Floats, Indices, Mask
from ...core.clip import Clip
from ...core.placement import Placement, place
from ..common.transaction import Transaction
from ..scene.actions.animation import new_animation
from ..scene.nla.listing import Located
from ..scene.nla.strips import NEAR, Entry, StripState, arrange, whole_if_near, without_overlaps
from .reading import ChainReader, StripReader, frames_between
from .recipe import Chain, Change, Link, Recipe


@dataclass
class Member:
    """A strip of the chain, and what is to become of it."""

    at: Located
    link: Link
    source: StripReader
    loop: Placement  # what one repeat adds
    first: float  # the part still played, in frames from the strip's start
    last: float
    placement: Placement
    bridge: Clip | None = None  # to the next member, in its final place
    leaving: Floats | None = None  # the channel values that the bridge starts from


def transition_name(before: Member, after: Member) -> str:
    return f"{before.source.state.name} to {after.source.state.name}"


def write_chain(
    reader: ChainReader,
    recipe: Recipe,
    members: Sequence[Member],
    carriers: Indices,
    transaction: Transaction,
) -> Chain:
    states: dict[NlaStrip, StripState] = {}
    transitions: dict[NlaStrip, StripState] = {}  # by the strip that they follow
    written: dict[StripState, Mask] = {}
    frame = members[0].source.state.frame_start
    for member, following in zip(members, [*members[1:], None], strict=True):
        state, columns = _placed(member, frame, carriers, transaction)
        state = _without_fades(state, member, members)
        states[member.at.strip], written[state], frame = state, columns, state.frame_end
        if following:
            state, columns = _transition(reader, member, following, frame, transaction)
            transitions[member.at.strip], written[state], frame = state, columns, state.frame_end

    tracks = list(dict.fromkeys(member.at.track for member in members))
    states |= _making_room(tracks, members, states)
    fresh = np.any(list(written.values()), axis=0) & ~reader.animated
    _keep_pose(reader, fresh, states, list(transitions.values()), transaction)

    links = {member.at.strip: member.link for member in members}
    changes = [
        change
        for track in tracks
        for change in _rearrange(track, states, transitions, links, transaction)
    ]
    changes.sort(key=lambda change: change.after.frame_start)
    names = reader.channels.names
    return Chain(
        recipe, changes, [(*names[c], reader.unkeyed[c]) for c in np.flatnonzero(fresh).tolist()]
    )


def _placed(
    member: Member, start: float, carriers: Indices, transaction: Transaction
) -> tuple[StripState, Mask]:
    source = member.source
    state = source.trimmed(member.first, member.last, start)
    marks = frames_between(member.first, member.last, start)
    if not source.state.plays_once:
        # A strip cannot begin part of the way into a repeat, nor move between repeats.
        clip = place(source.unrolled(marks, member.loop, carriers), member.placement, carriers)
        animation, columns = source.baked(clip, marks, transaction)
    elif member.placement != Placement():
        animation, columns = source.placed_copy(member.placement, carriers, marks, transaction)
    else:
        animation, columns = state.animation, source.keyed
    return state.playing(animation), columns


def _without_fades(state: StripState, member: Member, members: Sequence[Member]) -> StripState:
    """With nothing that would fade it at a seam, or hold it over the strips of other tracks."""
    state = replace(
        state,
        use_auto_blend=False,
        blend_in=state.blend_in if member is members[0] else 0.0,
        blend_out=state.blend_out if member is members[-1] else 0.0,
    )
    if state.extrapolation == "HOLD" and member.at.track != members[0].at.track:
        return replace(state, extrapolation="HOLD_FORWARD")
    return state


def _transition(
    reader: ChainReader, member: Member, following: Member, start: float, transaction: Transaction
) -> tuple[StripState, Mask]:
    assert member.bridge is not None and member.leaving is not None
    length = len(member.bridge) - 1
    frames = frames_between(0, length, start)
    clip = member.bridge if start.is_integer() else member.bridge.at(frames)
    values = reader.rig.values(reader.rig.switched(clip, frames < length / 2), member.leaving)

    keyed = member.source.keyed | following.source.keyed
    columns = (keyed | reader.rig.changed(values, reader.unkeyed)) & ~reader.reserved
    # Where a neighbour leaves a channel to a lower track, that is the value to meet.
    for side, cut in (member, 0), (following, length):
        beneath = reader.showing_through(np.array([start + cut]), side.source.keyed)
        values += (1 - abs(frames - cut) / length)[:, None] * beneath

    name = transition_name(member, following)
    animation = new_animation(name, reader.channels.object, transaction)
    reader.channels.write(animation, frames, values, columns)
    end = whole_if_near(start + length)
    return StripState(name, *animation, start, end, 0.0, float(length)), columns


def _making_room(
    tracks: Sequence[NlaTrack], members: Sequence[Member], states: dict[NlaStrip, StripState]
) -> dict[NlaStrip, StripState]:
    """The other strips of the chain's tracks. Those after it keep their distance from its end."""
    last = members[-1]
    shift = states[last.at.strip].frame_end - last.source.state.frame_end
    return {
        strip: StripState.of(strip).moved(
            shift if strip.frame_start > last.source.state.frame_start - NEAR else 0.0
        )
        for track in tracks
        for strip in track.strips
        if strip not in states
    }


def _keep_pose(
    reader: ChainReader,
    fresh: Mask,
    states: dict[NlaStrip, StripState],
    transitions: Sequence[StripState],
    transaction: Transaction,
) -> None:
    """Once one strip keys a channel, Blender resets it in the others, so they must key it too."""
    posed = fresh & (reader.unkeyed != reader.channels.defaults)
    if not posed.any():
        return

    def pad(state: StripState) -> None:
        missing = posed & ~reader.channels.mask(state.animation.curves())
        frames = np.array([state.action_frame_start])
        reader.channels.write(state.animation, frames, reader.unkeyed[None], missing)

    for state in transitions:
        pad(state)
    for strip, state in states.items():
        if state.action is None or strip.blend_type != "REPLACE":
            continue
        if state.action == strip.action:
            if not reader.curves(state.animation):
                continue
            copy = state.animation.copy(f"{state.action.name} (placed)", transaction)
            state = states[strip] = state.playing(copy)
        pad(state)


def _rearrange(
    track: NlaTrack,
    states: dict[NlaStrip, StripState],
    transitions: dict[NlaStrip, StripState],
    links: Mapping[NlaStrip, Link],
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
        Change(track.name, old, StripState.of(strip), links.get(strip) if old else None)
        for old, strip in zip(before, strips, strict=True)
    ]
    return [
        _without_actions(change)
        for change in changes
        if change.joined or change.before != change.after
    ]


def _without_actions(change: Change) -> Change:
    """A strip that only moved is recorded without its action, which the record would keep alive."""
    if change.joined or not change.before or change.before.action != change.after.action:
        return change
    before, after = (replace(state, action=None) for state in (change.before, change.after))
    return replace(change, before=before, after=after)
