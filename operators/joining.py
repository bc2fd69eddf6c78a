"""Joining one armature's strips: read them, let core join each pair, write the result."""

from collections.abc import Sequence
from itertools import pairwise

from bpy.types import Object, Scene

from ..core.anatomy import Anatomy
from ..core.arrays import Floats, Indices
from ..core.errors import MotionsmithError
from ..core.placement import Placement, find_carriers, place
from ..core.transition import Method, Take, TransitionOptions, analyse, join, loop_placement
from . import progress
from .scene import history, stored
from .scene.chain import Link, transition_name, write_chain
from .scene.history import Seam
from .scene.joinable import require_joinable
from .scene.playback import Playback, Stack
from .scene.roles import find_anatomy
from .scene.selection import Located, require_editable
from .scene.strips import StripState
from .scene.transaction import Transaction


def join_strips(
    obj: Object,
    selected: Sequence[Located],
    scene: Scene,
    options: TransitionOptions,
    transaction: Transaction,
) -> list[Seam]:
    """Join the selected strips, together with any that they are already joined to."""
    require_editable(obj)
    chain, _ = history.restore(obj, selected, transaction)
    if not chain:
        raise MotionsmithError(f'"{obj.name}" has only transitions selected: select its clips')
    chain.sort(key=lambda at: (at.strip.frame_start, at.strip.frame_end))
    require_joinable(obj, chain)

    stack = Stack(obj, chain, scene, transaction)
    playbacks = [Playback(stack, StripState.of(strip)) for _, strip in chain]
    clips = [playback.clip(playback.offsets()) for playback in progress.steps(playbacks, 0, 0.2)]
    anatomy = find_anatomy(stack.rig, clips, transaction)
    carriers = find_carriers(clips, anatomy)
    links = [
        Link(at, playback, _loop(playback, anatomy), 0.0, playback.state.length, Placement())
        for at, playback in zip(chain, playbacks, strict=True)
    ]
    seams = _join_links(links, anatomy, carriers, options)
    record = write_chain(stack, links, carriers, transaction)
    transaction.on_success(lambda: history.save(obj, record, seams))
    return seams


def _loop(playback: Playback, anatomy: Anatomy) -> Placement:
    if playback.state.length <= playback.state.cycle or playback.state.plays_once:
        return Placement()
    return loop_placement(analyse(playback.one_pass(), anatomy))


def _join_links(
    links: Sequence[Link], anatomy: Anatomy, carriers: Indices, options: TransitionOptions
) -> list[Seam]:
    """Fill in each link's cuts, placement and bridge."""
    takes: dict[tuple[int, float], Take] = {}

    def take(link: Link, offsets: Floats) -> Take:
        key = id(link), float(offsets[0])
        if key not in takes:
            clip = link.playback.unrolled(offsets, link.loop, carriers)
            chosen = stored.chosen_class(link.playback.state.animation.action)
            takes[key] = analyse(clip, anatomy, chosen)
        return takes[key]

    keeps_cuts = options.method is Method.PUBLISHED or options.cut_search == 0
    seams = []
    for before, after in progress.steps(list(pairwise(links)), 0.2, 0.7):
        # Where the cut is free to move, it moves to a whole frame of the scene.
        state = before.playback.state
        whole = -state.frame_start if before is links[0] else 0.0
        leaving = before.playback.offsets(state.length if keeps_cuts else whole)
        arriving = after.playback.offsets()
        pair = take(before, leaving), take(after, arriving)
        joined = join(*pair, carriers, options)

        # A strip cannot be shorter than nothing, which a cut on its first frame would make it.
        before.last = float(leaving[joined.last]) or state.length
        before.leaving = before.playback.row(leaving, joined.last)
        before.bridge = place(joined.bridge, before.placement, carriers)
        after.first = float(arriving[joined.first])
        after.placement = before.placement @ joined.placement
        classes = " to ".join(stored.CLASS_LABELS[side.motion_class] for side in pair)
        frames = len(joined.bridge) - 1
        name = transition_name(before, after)
        seams.append(Seam(name, classes, frames, joined.slip, anatomy.scale))
    return seams
