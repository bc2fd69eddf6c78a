"""Writing a joined chain into the NLA: trimmed strips, placed copies and transitions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from bpy.types import NlaStrip, NlaTrack

from ...core.arrays import Mask
from ...core.placement import Placement
from ..common.transaction import Transaction
from ..scene import freshness
from ..scene.nla.strips import Entry, StripState, arrange, without_overlaps
from .actions import Part, apply_fixes
from .cast import Reuse
from .chain_reader import ChainReader
from .members import Member
from .neighbours import held_strips, making_room
from .recipe import BuiltClip, Chain, Change, Link
from .restoring import Restored
from .seams import Seams


def write_chain(
    seams: Seams, clips: Sequence[Part], bridges: Sequence[Part], restored: Restored
) -> Chain:
    reader, members, transaction = seams.reader, seams.members, seams.reader.transaction
    for member, part in zip(members, clips, strict=True):
        part.state = _without_fades(part.state, member, seams)
    made = [part.made for part in (*clips, *bridges) if part.made]
    fresh = np.any([reader.animated, *(each.columns for each in made)], axis=0) & ~reader.animated
    # Once one strip keys a channel, Blender resets it in the others, so they must key it too.
    posed = fresh & (reader.unkeyed != reader.channels.defaults)
    for member, part in zip(members, clips, strict=True):
        if posed.any() and not part.made:
            part.made = member.source.placed_copy(
                Placement(), seams.carriers, member.source.offsets(), True
            )
    for part in (*clips, *bridges):
        if part.made and posed.any():
            part.made.pad(posed, part.state.action_frame_start)
    apply_fixes(clips, bridges)
    for each in filter(None, (part.made for part in (*clips, *bridges))):
        each.store()

    states = {member.at.strip: part.playing for member, part in zip(members, clips, strict=True)}
    transitions = {
        member.at.strip: part.playing for member, part in zip(members, bridges, strict=False)
    }
    tracks = list(dict.fromkeys(member.at.track for member in members))
    held = held_strips(reader.object, states, restored.pins, tracks)
    ends = members[0].source.state, members[-1].source.state
    others: dict[NlaStrip, StripState] = {}
    for track in tracks:
        others |= making_room(
            track, ends, states, transitions, held, restored.seen_at, members[0].shift
        )
    states |= {
        strip: _keeping_pose(reader, state, posed) if strip.blend_type == "REPLACE" else state
        for strip, state in others.items()
    }

    links = {
        member.at.strip: _as_built(seams, member, clip, bridge)
        for member, clip, bridge in zip(members, clips, [None, *bridges], strict=True)
    }
    changes = [
        change
        for track in tracks
        for change in _rearrange(track, states, transitions, links, transaction)
    ]
    changes.sort(key=lambda change: change.after.frame_start)
    values = [
        (*reader.channels.names[c], reader.unkeyed[c]) for c in np.flatnonzero(fresh).tolist()
    ]
    return Chain(replace(seams.recipe, links=list(links.values())), changes, values)


def _as_built(seams: Seams, member: Member, part: Part, transition: Part | None) -> Link:
    link, old, seam = member.link, member.link.clip, member.bridge and member.bridge.built
    is_trusted = (
        old and old.source == member.fingerprint and seams.reuse is Reuse.SEEMINGLY_UNCHANGED
    )
    is_edited = part.fix or (part.move and old and old.edited)
    clip = BuiltClip(
        member.fingerprint,
        old.keys if old and is_trusted else freshness.of_action(member.source.state.action),
        member.pin.fingerprint,
        member.first,
        member.last,
        member.start,
        seams.in_object(member.placement),
        freshness.of_action(part.playing.action) if is_edited else 0,
    )
    if seam and transition and transition.fix:
        seam = replace(seam, is_edited=True)
    if seam and "take" in link.seam_options:  # there may have been fewer than were asked for
        link = replace(link, seam_options={**link.seam_options, "take": seam.take})
    is_locked = link.is_locked or bool(member.earlier and member.earlier.is_to_lock)
    return replace(link, clip=clip, seam=seam, is_locked=is_locked and bool(seam))


def _without_fades(state: StripState, member: Member, seams: Seams) -> StripState:
    """With nothing that would fade it at a seam, or hold it over the strips of other tracks.

    Fading a clip that has been moved would slide the body back to where it came from.
    """
    members, transaction = seams.members, seams.reader.transaction
    stays = member.placement == Placement() and seams.loop(member) == Placement()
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


def _keeping_pose(reader: ChainReader, state: StripState, posed: Mask) -> StripState:
    """Of a strip that is no part of the chain: with keys for the channels that would be reset."""
    if not (posed.any() and state.action and reader.curves(state.animation)):
        return state
    copy = state.animation.copy(f"{state.action.name} (placed)", reader.transaction)
    missing = posed & ~reader.channels.mask(copy.curves())
    reader.channels.write(copy, np.array([state.action_frame_start]), reader.unkeyed[None], missing)
    return state.playing(copy)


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
