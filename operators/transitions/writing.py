"""Writing a joined chain into the NLA: trimmed strips, placed copies and transitions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from bpy.types import NlaStrip, NlaTrack

from ...core.arrays import Indices, Mask
from ...core.placement import Placement, place
from ..common.transaction import Transaction
from ..scene.actions.animation import new_animation
from ..scene.nla.strips import NEAR, Entry, StripState, arrange, whole_if_near, without_overlaps
from .chain_reader import ChainReader
from .reading import frames_between
from .recipe import SLIVER, Chain, Change, Link
from .seams import Member, Seams, transition_name


def write_chain(seams: Seams, transaction: Transaction) -> Chain:
    reader, members = seams.reader, seams.members
    states: dict[NlaStrip, StripState] = {}
    transitions: dict[NlaStrip, StripState] = {}  # by the strip that they follow
    written: dict[StripState, Mask] = {}
    for member, following in zip(members, [*members[1:], None], strict=True):
        state, columns = _placed(member, seams.carriers, transaction)
        state = _without_fades(state, member, members, transaction)
        states[member.at.strip], written[state] = state, columns
        if following:
            state, columns = _transition(reader, member, following, state.frame_end, transaction)
            transitions[member.at.strip], written[state] = state, columns

    tracks = list(dict.fromkeys(member.at.track for member in members))
    states |= _making_room(tracks, members, states, transitions)
    fresh = np.any(list(written.values()), axis=0) & ~reader.animated
    _keep_pose(reader, fresh, states, list(transitions.values()), transaction)

    links = {member.at.strip: member.link for member in members}
    changes = [
        change
        for track in tracks
        for change in _rearrange(track, states, transitions, links, transaction)
    ]
    changes.sort(key=lambda change: change.after.frame_start)
    posed = [(*reader.channels.names[c], reader.unkeyed[c]) for c in np.flatnonzero(fresh).tolist()]
    return Chain(replace(seams.recipe, links=list(links.values())), changes, posed)


def _placed(member: Member, carriers: Indices, transaction: Transaction) -> tuple[StripState, Mask]:
    source, start = member.source, member.start
    state = source.trimmed(member.first, member.last, start)
    marks = frames_between(member.first, member.last, start)
    if not source.state.plays_once:
        # A strip cannot begin part of the way into a repeat, nor move between repeats.
        clip = place(source.unrolled(marks, member.loop, carriers), member.placement, carriers)
        animation, columns = source.baked(clip, marks, transaction)
    elif member.placement != Placement() or source.staged.any():
        animation, columns = source.placed_copy(member.placement, carriers, marks, transaction)
    else:
        animation, columns = state.animation, source.keyed
    return state.playing(animation), columns


def _without_fades(
    state: StripState, member: Member, members: Sequence[Member], transaction: Transaction
) -> StripState:
    """With nothing that would fade it at a seam, or hold it over the strips of other tracks.

    Fading a clip that has been moved would slide the body back to where it came from.
    """
    stays = member.placement == member.loop == Placement()
    fades = state.blend_in * (member is members[0]), state.blend_out * (member is members[-1])
    if any(fades) and not stays:
        transaction.notes.append(f'"{state.name}" no longer fades, which would slide it back')
    if state.use_animated_influence:
        transaction.notes.append(f'"{state.name}" now plays at full influence')
    state = replace(
        state,
        use_auto_blend=False,
        use_animated_influence=False,
        blend_in=fades[0] * stays,
        blend_out=fades[1] * stays,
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
        gaps = ~(side.source.keyed | reader.channels.of_object)
        beneath = reader.showing_through(np.array([start + cut]), gaps)
        values += (1 - abs(frames - cut) / length)[:, None] * beneath

    name = transition_name(member, following)
    animation = new_animation(name, reader.channels.object, transaction)
    reader.channels.write(animation, frames, values, columns)
    end = whole_if_near(start + length)
    return StripState(name, *animation, start, end, 0.0, float(length)), columns


def _making_room(
    tracks: Sequence[NlaTrack],
    members: Sequence[Member],
    states: dict[NlaStrip, StripState],
    transitions: dict[NlaStrip, StripState],
) -> dict[NlaStrip, StripState]:
    """The other strips of the chain's tracks. Those outside it keep their distance from its ends.

    Muted strips and Blender's own transitions within it shrink, so that they can come back.
    """
    first, last = members[0].source.state, members[-1].source.state
    others = {}
    for track in tracks:
        before = None  # the member whose transition takes the strip's place
        for strip in track.strips:
            if strip in states:
                before = strip if strip in transitions else None
                continue
            state = StripState.of(strip)
            if state.frame_start > last.frame_start - NEAR:
                state = state.moved(states[members[-1].at.strip].frame_end - last.frame_end)
            elif state.frame_end < first.frame_start + NEAR:
                state = state.moved(min(members[0].shift, 0))
            elif before and strip.type == "TRANSITION":
                end = transitions[before].frame_end
                state = replace(state, frame_start=end - SLIVER, frame_end=end)
                transitions[before] = replace(transitions[before], frame_end=end - SLIVER)
            elif before and strip.mute:
                end = transitions[before].frame_end
                state = replace(state, frame_start=end, frame_end=end)
            others[strip] = state
    return others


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
