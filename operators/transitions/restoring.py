"""Taking a chain back to the user's strips, with what they have changed on those since."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import bpy
from bpy.types import Action, NlaStrip, NlaTrack, Object

from ...core.errors import MotionsmithError
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..scene import stored, versions
from ..scene.actions.animation import Animation
from ..scene.actions.channels import set_channels
from ..scene.actions.finding import animation_for
from ..scene.nla.listing import Located, all_strips, require_unlocked
from ..scene.nla.strips import NEAR, Entry, StripState, arrange, whole_if_near, without_overlaps
from .baselines import keep_edited
from .finding import Found, find, joined_strips
from .following import follow
from .neighbours import held_strips
from .numbering import entries_of
from .pins import Pin, take_pins, without_cuts
from .recipe import SLIVER, Chain, Change, InStep, Link, Recipe, load

_SETTINGS = "blend_in", "blend_out", "extrapolation", "mute", "use_animated_influence"
_TIMING = "action_frame_start", "action_frame_end", "scale", "repeat", "use_reverse"


@dataclass(frozen=True)
class Earlier:
    """What the last build made of a link."""

    strip: StripState  # unjoined, as it was then
    previous: Located | None  # the clip that it followed, if that is still there
    copy: Animation | None  # that it played, if not its own action
    transition: Animation | None  # into it
    is_reset: bool = False  # whether the user's keys in those two are to go
    is_to_lock: bool = False  # the transition, once it is built


@dataclass
class Restored:
    links: dict[Located, Link] = field(default_factory=dict)  # asked about, or in those chains
    transitions: int = 0  # how many were removed
    recipes: list[Recipe] = field(default_factory=list)  # of those chains
    in_step: InStep = field(default_factory=InStep)  # of them all, which has yet to be undone
    earlier: dict[Located, Earlier] = field(default_factory=dict)
    made: list[Animation] = field(default_factory=list)  # all that those chains had made
    pins: dict[NlaStrip, Pin] = field(default_factory=dict)
    seen_at: dict[Located, float] = field(default_factory=dict)  # where strips began until now
    seen_until: float = 0.0  # and where the last link ended


def restore(obj: Object, touching: Sequence[Located] | None, transaction: Transaction) -> Restored:
    """Take back the chains that have one of these strips, or all chains."""
    restored = Restored(pins=take_pins(obj, transaction))
    seen = {at: (at.strip.frame_start, at.strip.frame_end) for at in all_strips(obj)}
    restored.seen_at = {at: start for at, (start, _) in seen.items()}
    strips: dict[Located, Link | None] = dict.fromkeys(touching or ())
    for entry in entries_of(obj)[::-1]:
        chain = load(obj, entry)
        found = find(obj, chain)
        members = [(change, at) for change, at in found if change.joined]
        # A chain whose strips were all deleted has only its actions left to clear away.
        if members and touching is not None and not any(at in strips for _, at in members):
            continue
        for change, at in members:
            strips[at] = change.link and _with_trims(obj, change, at, restored, transaction)
            if not change.link:
                del strips[at]
                restored.transitions += 1
        if members:
            _take_back(obj, chain, found, restored, transaction)
        for change in chain.changes:
            if change.made:
                transaction.discard(change.made)
        for link in chain.recipe.links:
            if (data := link.strip.action and stored.of(link.strip.action)) and (
                data.successor or data.route
            ):
                transaction.discard(link.strip.action)
        transaction.change(entry, "is_spent", True)
        transaction.on_success(partial(_remove_spent, obj))
    for at, known in strips.items():
        state = StripState.of(at.strip)
        restored.links[at] = replace(known or Link(state), strip=state)
        restored.seen_until = max(restored.seen_until, seen[at][1])
    return restored


def _with_trims(
    obj: Object, change: Change, at: Located, restored: Restored, transaction: Transaction
) -> Link:
    """What the user has trimmed off a joined strip stands in place of the cut that it had."""
    link, was, now = not_none(change.link), change.after, at.strip
    ends = (
        now.action_frame_start != was.action_frame_start,
        now.action_frame_end != was.action_frame_end,
    )
    if not any(ends) or now.action != was.action:
        return link
    if now in restored.pins:
        start, end = ends[:: -1 if now.use_reverse else 1]
        restored.pins[now] = without_cuts(obj, at, start, end, transaction)
    if link.strip.plays_once or not ends[0]:
        return link
    # A strip cannot begin part of the way into a repeat, but a seam can cut it there.
    if not link.seam:
        transaction.notes.append(f'"{now.name}" repeats, so its start could not stay trimmed')
    cut = {"cut_start": max(round(now.action_frame_start), 0)} if link.seam else {}
    return replace(link, seam_options={**link.seam_options, **cut})


def _take_back(
    obj: Object, chain: Chain, found: Found, restored: Restored, transaction: Transaction
) -> None:
    members = [(change, at) for change, at in found if change.joined]
    clips = [(change, at) for change, at in members if change.link]
    restored.earlier |= _earlier(chain, clips)
    restored.made += [
        change.after.animation for change in chain.changes if change.made and change.joined
    ]
    # A chain that the user has moved as a whole stays where they put it.
    shift = members[0][1].strip.frame_start - members[0][0].after.frame_start
    starts = [at.strip.frame_start for _, at in clips]
    is_reordered = starts != sorted(starts)
    lost_first = bool(clips and shift and clips[0][0].link is not chain.recipe.links[0])
    if is_reordered or lost_first:
        shift = min(starts) - not_none(clips[starts.index(min(starts))][0].before).frame_start
    _put_back(obj, found, shift, restored.pins, transaction)
    in_step = (
        chain.in_step if is_reordered else _as_edited(chain, members, shift * (not lost_first))
    )
    restored.in_step = in_step.then(restored.in_step)
    restored.recipes.append(chain.recipe)
    # A channel that stops being animated would keep the value of the current frame.
    was = set_channels(obj, [((path, n), value) for path, n, value in chain.posed])
    transaction.on_failure(partial(set_channels, obj, was))


def _earlier(chain: Chain, clips: Found) -> dict[Located, Earlier]:
    links, strips = chain.recipe.links, {id(change.link): (change, at) for change, at in clips}
    transitions = [change.after.animation if change.made else None for change in chain.transitions]
    found, previous = {}, None
    for link, transition in zip(links, [None, *transitions], strict=False):
        change, at = strips.get(id(link), (None, None))
        if change and at:
            copy = change.after.animation if change.made else None
            found[at] = Earlier(link.strip, previous, copy, transition)
        previous = at
    return found


def _remove_spent(obj: Object) -> None:
    entries = stored.of(obj).chains
    for index in reversed([n for n, entry in enumerate(entries) if entry.is_spent]):
        entries.remove(index)


def _as_edited(chain: Chain, members: Found, shift: float) -> InStep:
    """A clip that has grown pushes the later ones along, and what is in step with them."""
    pushes: list[float] = []
    strips = {id(change.link): at.strip for change, at in members}
    for link in chain.recipe.links:
        was, strip = link.strip, strips.get(id(link))
        if strip is None:
            pushes.append(pushes[-1] if pushes else 0.0)
            continue
        is_same = strip.action == was.action and not was.use_reverse
        trimmed = (strip.action_frame_start - was.action_frame_start) * was.scale * is_same
        pushes.append(strip.frame_start - was.frame_start - shift - trimmed)
    in_step = chain.in_step.moved(shift)
    starts = {} if any(abs(push) > NEAR for push in pushes) else in_step.starts
    return replace(in_step, times=in_step.times.pushed(pushes), starts=starts)


def remove(obj: Object, touching: Sequence[Located] | None, transaction: Transaction) -> Restored:
    """`restore`, with all that had followed the chains in time."""
    restored = restore(obj, touching, transaction)
    if restored.recipes:
        follow(obj, restored.in_step, InStep(), restored.links, joined_strips(obj), transaction)
    keep_edited(restored.made, transaction)
    return restored


def replace_action(old: Action, new: Action, transaction: Transaction) -> None:
    """At the end, everywhere. A chain was fitted to the old one, and keeps it until rebuilt."""
    rigs = [obj for obj in bpy.data.objects if stored.of(obj).chains and not obj.library]
    links = [
        a
        for obj in rigs
        for chain in stored.of(obj).chains
        for a in chain.actions
        if a.action == old
    ]
    strips = [(s, Animation.of(s)) for obj in rigs for s in joined_strips(obj) if s.action == old]
    if links:
        transaction.notes.append(
            "joined strips keep the earlier result until you insert transitions again"
        )

    def take_over() -> None:
        old.user_remap(new)
        if not links:
            bpy.data.actions.remove(old)
            return
        for link in links:
            link.action = old
        for strip, animation in strips:
            versions.assign(strip, *animation)
        stored.mark(old, successor=new, made_for=None, origin="")
        old.name, old.use_fake_user = f"{old.name} (earlier)", False

    transaction.on_success(take_over)


def _put_back(
    obj: Object, found: Found, shift: float, pins: Mapping[NlaStrip, Pin], transaction: Transaction
) -> None:
    changes = {at.strip: change for change, at in found}
    tracks: list[NlaTrack] = list(dict.fromkeys(at.track for _, at in found))
    own = {at.strip for change, at in found if change.joined}
    first, last = min(s.frame_start for s in own), max(s.frame_end for s in own)
    clips = [(c.before, c.after) for c, _ in found if c.link and c.before]
    grown = (
        max((now.frame_end, now.frame_end - was.frame_end) for was, now in clips)[1] if clips else 0
    )
    sources = {now.action: was.animation for was, now in clips if was.action and was.plays_once}
    others, held = joined_strips(obj) - own, held_strips(obj, own, pins, tracks)
    for track in tracks:
        require_unlocked(obj, track)
        entries: list[Entry] = []
        for strip in track.strips:
            state, change = StripState.of(strip), changes.get(strip)
            is_later = state.frame_start > last - NEAR
            if strip in held and is_later:
                entries.append((strip, state))
            elif strip in others and is_later:  # as a whole: it may be newer than the record
                entries.append((strip, state.moved(-grown)))
            elif change is None:
                # The rest of a clip that was split still plays its placed copy.
                source = first < state.frame_start < last + NEAR and sources.get(state.action)
                entries.append((strip, state.playing(source) if source else state))
            elif change.before is not None:
                entries.append((strip, _restored(obj, change, change.before, state, shift)))
        arrange(track, without_overlaps(entries), transaction)


def _restored(
    obj: Object, change: Change, before: StripState, now: StripState, shift: float
) -> StripState:
    if before.action is None and change.made and now.action == change.made:
        raise MotionsmithError(
            f'The original action of strip "{now.name}" of "{obj.name}" was deleted: '
            "give the strip another action"
        )
    if change.joined:
        state = _with_edits(before, change.after, now).moved(shift)
        successor = state.action and stored.of(state.action).successor
        return state.playing(animation_for(obj, successor)) if successor else state
    if change.made:
        now = replace(now, action=before.action, slot=before.slot)
    if change.after.length < 2 * SLIVER:
        return replace(before, action=now.action, slot=now.slot, mute=now.mute).moved(shift)
    if (now.frame_start, now.frame_end) == (change.after.frame_start, change.after.frame_end):
        return replace(now, frame_start=before.frame_start, frame_end=before.frame_end)
    return now.moved(before.frame_start - change.after.frame_start)


def _with_edits(before: StripState, after: StripState, now: StripState) -> StripState:
    """The original strip, with the settings that the user has changed since it was joined."""
    names = (*_SETTINGS, *(_TIMING if before.plays_once else ["repeat"]))
    edits = {n: getattr(now, n) for n in names if getattr(now, n) != getattr(after, n)}
    if not before.plays_once:
        # Repeats were unrolled into one action, which has a frame for each of the strip's.
        if now.action_frame_end != after.action_frame_end and now.action == after.action:
            edits = {"repeat": now.action_frame_end / before.cycle, **edits}
        if now.scale != after.scale:
            edits["scale"] = before.scale * now.scale / after.scale
    if now.action and now.action not in (before.action, after.action):
        first, last = now.animation.frame_range
        whole = {"action_frame_start": first, "action_frame_end": last}
        edits = {"action": now.action, "slot": now.slot, **whole, **edits}
    state = replace(before, **edits)
    if edits.keys().isdisjoint(_TIMING):
        return state
    end = whole_if_near(state.frame_start + state.cycle * state.repeat)
    return replace(state, frame_end=end, use_sync_length=False)
