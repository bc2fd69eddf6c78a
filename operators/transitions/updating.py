"""Building a stored chain again, with its own options."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from bpy.types import Action, Object

from ...core.errors import MotionsmithError
from ..common import progress
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.actions.animation import Animation
from ..scene.nla.listing import Located
from ..scene.nla.strips import Entry, StripState, arrange, without_overlaps
from .building import Order, build
from .cast import Reuse
from .finding import Found, chains_of, newcomers
from .recipe import Link
from .restoring import Restored, remove, restore
from .seams import Seams


def _strips_of(obj: Object, found: Found) -> list[Located]:
    """A chain's own, and the clips that have been put into it."""
    return [at for change, at in found if change.joined] + newcomers(obj, found, anywhere=True)


def _reopened(obj: Object, strips: Sequence[Located], transaction: Transaction) -> Order:
    restored = restore(obj, strips, transaction)
    return Order(restored, restored.recipes[0].options)


def update(armatures: Sequence[Object], transaction: Transaction) -> list[Seams]:
    """All their chains. The earliest go first, since each moves those after it as a whole."""
    built: list[Seams] = []
    chains = {obj: [(f, _strips_of(obj, f)) for _, f in chains_of(obj)] for obj in armatures}
    for _ in progress.steps(range(max(map(len, chains.values())))):
        orders = {}
        for obj, (found, strips) in [(obj, left.pop(0)) for obj, left in chains.items() if left]:
            clips = len(strips) - sum(change.joined and not change.link for change, _ in found)
            if clips > 1 or any(c.link.strip.repeat > 1 for c, _ in found if c.link):
                orders[obj] = _reopened(obj, strips, transaction)
            else:
                remove(obj, strips, transaction)
        built += build(orders, Reuse.UNCHANGED, transaction)
        transaction.check()
    return built


def edit_seam(
    obj: Object,
    index: int,
    change: Callable[[Link], Link],
    transaction: Transaction,
    is_locked: bool = False,
    is_reset: bool = False,
) -> tuple[Seams, int]:
    """`change` gets the link that the seam leads into. Returns the chain, and the link's number."""
    link, found = [
        (link, found) for chain, found in chains_of(obj) for link in chain.recipe.links[1:]
    ][index]
    if not (at := next((at for each, at in found if each.link is link), None)):
        raise MotionsmithError(f'Strip "{link.strip.name}" of "{obj.name}" is gone: press Update')
    order = _reopened(obj, _strips_of(obj, found), transaction)
    order.restored.links[at] = replace(
        change(order.restored.links[at]), is_locked=link.is_locked and is_locked
    )
    order.restored.earlier[at] = replace(
        order.restored.earlier[at], is_reset=is_reset, is_to_lock=is_locked
    )
    (seams,) = build({obj: order}, Reuse.SEEMINGLY_UNCHANGED, transaction)
    if not (n := next((n for n, member in enumerate(seams.members) if member.at == at), 0)):
        raise MotionsmithError(f'No clip comes before "{at.strip.name}" now: press Update')
    return seams, n


def joined_with(obj: Object, actions: Collection[Action]) -> list[Located]:
    """The strips of its chains that stand for these actions."""
    return [
        at
        for _, found in chains_of(obj)
        for change, at in found
        if change.link
        and change.link.strip.action in actions
        and at.strip.action == change.after.action
    ]


def rejoin(
    obj: Object, strips: Collection[Located], new: Animation, transaction: Transaction
) -> None:
    """These joined strips play all of a new action instead, and their chains are made to fit it."""
    for found, own in [(found, _strips_of(obj, found)) for _, found in chains_of(obj)]:
        if not (olds := {not_none(c.before).animation for c, at in found if at in strips}):
            continue
        for old in olds:
            transaction.change(stored.of(old.action), "successor", new.action)
        order = _reopened(obj, own, transaction)
        for at in (at for _, at in found if at in strips):
            _play_whole(at, new, order.restored, transaction)
        (seams,) = build({obj: order}, Reuse.UNCHANGED, transaction)
        transaction.check()
        starts = [member.start for member in seams.members if member.at in strips]
        transaction.notes.append(f"joined it again, from frame {starts[0]:g}")


def _play_whole(at: Located, new: Animation, restored: Restored, transaction: Transaction) -> None:
    was = restored.earlier[at].strip
    start = at.strip.frame_start + new.frame_range[0] - was.action_frame_start
    state = replace(StripState.whole(new, was.name, start), extrapolation=was.extrapolation)
    entries: list[Entry] = [
        (s, state if s == at.strip else StripState.of(s)) for s in at.track.strips
    ]
    arrange(at.track, without_overlaps(entries), transaction)
