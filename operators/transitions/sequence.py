"""The clips of a sequence, and changing their order as one would in the NLA editor."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from bpy.types import Action, NlaStrip, NlaTrack, Object

from ...core.errors import MotionsmithError
from ...core.timing import TimeMap
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.nla.listing import (
    Located,
    all_strips,
    all_tracks,
    playing_strips,
    require_unlocked,
    selected_strips,
)
from ..scene.nla.strips import NEAR, Entry, StripState, arrange, without_overlaps
from ..scene.units import extend_range, playing_range
from .finding import chains_of, newcomers
from .following import follow
from .recipe import InStep, rename_strip


class Slot(NamedTuple):
    track: NlaTrack
    strip: NlaStrip | None  # None for one that is yet to be made
    state: StripState

    @classmethod
    def of(cls, at: Located) -> "Slot":
        return cls(*at, StripState.of(at.strip))


def sequences(obj: Object) -> list[list[Located]]:
    """Each chain's clips in order; or, with nothing joined, those that would be."""
    found = [
        [at for change, at in each if change.link] + newcomers(obj, each)
        for _, each in chains_of(obj)
    ]
    found = [*filter(None, found)] or [
        selected if len(selected := selected_strips(obj)) > 1 else playing_strips(obj)
    ]
    tracks = all_tracks(obj)
    return [
        sorted(
            (at for at in clips if at.strip.type == "CLIP"),
            key=lambda at: (at.strip.frame_start, tracks.index(at.track)),
        )
        for clips in found
    ]


def named_strip(obj: Object, name: str) -> Located:
    """One of the user's clips."""
    if not (at := next((at for at in all_strips(obj) if at.strip.name == name), None)):
        raise MotionsmithError(f'"{obj.name}" has no strip "{name}": choose one that it has')
    is_made = any(
        change.joined and not change.link
        for _, found in chains_of(obj)
        for change, each in found
        if each == at
    )
    if is_made or at.strip.type != "CLIP":
        raise MotionsmithError(f'Strip "{name}" of "{obj.name}" is no clip: choose one beside it')
    return at


def sequence_with(obj: Object, at: Located) -> list[Located]:
    own = [Located(at.track, strip) for strip in at.track.strips if strip.type == "CLIP"]
    joined = {each for _, found in chains_of(obj) for change, each in found if change.joined}
    return next(
        (clips for clips in sequences(obj) if at in clips),
        [each for each in own if each not in joined],
    )


def source_of(obj: Object, at: Located) -> Action | None:
    """The user's own action, where the strip plays a copy."""
    changes = (change for _, found in chains_of(obj) for change, each in found if each == at)
    return next(
        (c.before.action for c in changes if c.before and c.made and c.made == at.strip.action),
        at.strip.action,
    )


def keep_source(obj: Object, at: Located, transaction: Transaction) -> None:
    """In the file, once the strip no longer plays it."""
    if (action := source_of(obj, at)) and not action.library:
        transaction.change(action, "use_fake_user", True)


def rename(obj: Object, strip: NlaStrip, name: str, transaction: Transaction) -> None:
    """With its seams' settings and its pin."""
    old, data = strip.name, stored.of(obj)
    transaction.change(strip, "name", name)
    rename_strip(obj, old, strip.name, transaction)
    if pin := data.pins.get(old):
        transaction.change(pin, "name", strip.name)
        transaction.change(pin, "cuts", (0, 0))
    if data.chosen_strip == old:
        transaction.change(data, "chosen_strip", strip.name)


def lay_out(
    obj: Object, old: Sequence[Located], new: Sequence[Slot], transaction: Transaction
) -> None:
    """`new` takes the place of `old`. The gaps between those stay, with whatever is in them."""
    tracks = list(dict.fromkeys([*(at.track for at in old), *(slot.track for slot in new)]))
    clips = {at.strip for at in old}
    others = [
        Slot.of(Located(track, s)) for track in tracks for s in track.strips if s not in clips
    ]
    gaps = {
        after.strip: (before.strip.frame_end, after.strip.frame_start)
        for before, after in pairwise(old)
    }
    staying = [at.strip for at in old if any(slot.strip == at.strip for slot in new)]
    spans = iter([gaps[strip] for strip in staying[1:]])
    made = {at.strip for _, found in chains_of(obj) for change, at in found if change.joined}

    def within(low: float, high: float) -> list[Slot]:
        return [
            s
            for s in others
            if s.state.frame_start > low - NEAR and s.state.frame_end < high + NEAR
        ]

    placed: dict[NlaStrip | None, StripState] = {}
    frame, has_begun = old[0].strip.frame_start, False
    slots = []
    for slot in new:
        if slot.strip and has_begun:
            low, high = next(spans)
            placed |= {each.strip: each.state.moved(frame - low) for each in within(low, high)}
            frame += max(high - low, 0)
        slots.append(slot._replace(state=slot.state.moved(frame - slot.state.frame_start)))
        frame, has_begun = slots[-1].state.frame_end, has_begun or bool(slot.strip)
    # A transition goes with the gap of a clip that is removed.
    gone = {each.strip for each in within(old[0].strip.frame_start, old[-1].strip.frame_end)} - {
        *placed
    }
    slots += [
        slot._replace(state=placed.get(slot.strip, slot.state))
        for slot in others
        if not (slot.strip in gone and (slot.strip in made or slot.state.action is None))
    ]
    if old[-1].strip.frame_end < playing_range(transaction.scene)[1] + 1:
        transaction.on_success(lambda: extend_range(transaction.scene, frame))
    if made.isdisjoint(clips):  # those of a chain follow when it is updated
        spans_moved = [
            (s.strip.frame_start, s.strip.frame_end, s.state.frame_start - s.strip.frame_start)
            for s in slots[: len(new)]
            if s.strip and s.state.action == s.strip.action
        ]
        times = TimeMap.of(spans_moved) if spans_moved else TimeMap()
        follow(obj, InStep(), InStep(times), old, made, transaction)
    for track in tracks:
        require_unlocked(obj, track)
        _rearrange(
            track,
            sorted(
                (s for s in slots if s.track == track),
                key=lambda s: (s.state.frame_start, s.state.frame_end),
            ),
            transaction,
        )


def _rearrange(track: NlaTrack, slots: Sequence[Slot], transaction: Transaction) -> None:
    """A script cannot move one strip past another, so one of the two is made again."""
    places = {strip: n for n, strip in enumerate(track.strips)}
    kept: list[tuple[int, int]] = []  # the old place and the new
    existing = [(n, slot.strip) for n, slot in enumerate(slots) if slot.strip]
    for n, strip in sorted(existing, key=lambda each: _is_plain(each[1])):
        if all((places[strip] < was) == (n < now) for was, now in kept):
            kept.append((places[strip], n))
        elif not _is_plain(strip):
            raise MotionsmithError(
                f'Strip "{strip.name}" has keys or modifiers of its own: move it in the NLA editor'
            )
    stays, selected = {n for _, n in kept}, [not slot.strip or slot.strip.select for slot in slots]
    entries: list[Entry] = [
        (slot.strip if n in stays else None, slot.state) for n, slot in enumerate(slots)
    ]
    for strip, select in zip(
        arrange(track, without_overlaps(entries), transaction), selected, strict=True
    ):
        strip.select = select


def _is_plain(strip: NlaStrip) -> bool:
    return bool(
        strip.action and strip.blend_type == "REPLACE" and not (strip.modifiers or strip.fcurves)
    )
