"""The seams of one chain: read the strips, and let core join each pair."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from bpy.types import Object

from ...core.arrays import Floats
from ...core.clip import Clip
from ...core.placement import Placement, place
from ...core.transition import Join, Method, Take, TransitionOptions, analyse, join, loop_placement
from ..common import progress
from ..common.not_none import not_none
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.actions.keys import require_length
from ..scene.nla.listing import Located
from ..scene.nla.strips import NEAR, whole_if_near
from .chain_reader import ChainReader
from .reading import StripReader
from .recipe import Link, Recipe, Seam
from .takes import Takes
from .verdict import Verdict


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
    shift: float = 0.0  # frames that it moves by
    bridge: Clip | None = None  # to the next member, in its final place
    leaving: Floats | None = None  # the channel values that the bridge starts from

    @property
    def start(self) -> float:
        """The frame on which its part begins, once joined."""
        return whole_if_near(self.source.state.frame_start + self.first + self.shift)

    @property
    def keeps_place(self) -> bool:
        """A baked walk belongs on its route."""
        return bool(stored.of(self.source.state.animation.action).route)

    @property
    def keeps_time(self) -> bool:
        return bool(stored.of(self.source.state.animation.action).keeps_time)


def transition_name(before: Member, after: Member) -> str:
    return f"{before.source.state.name} to {after.source.state.name}"


class Seams:
    """They are settled one after another. Seam `n` leads into member `n`."""

    def __init__(
        self,
        obj: Object,
        links: Mapping[Located, Link],
        options: TransitionOptions,
        transaction: Transaction,
    ) -> None:
        """`links` are the strips as they stand, unjoined and in order."""
        self.recipe, self.reader = (
            Recipe(list(links.values()), options),
            ChainReader(obj, list(links), transaction),
        )
        sources = [StripReader(self.reader, strip) for _, strip in links]
        clips = [source.read(source.offsets())[1] for source in progress.steps(sources)]
        is_staged = (self.reader.reserved & self.reader.channels.of_object).any()
        self._own = Takes(self.reader, clips, on_object=not is_staged)
        self.anatomy, self.carriers = self._own.anatomy, self._own.carriers
        self.members = [
            Member(at, link, source, self._loop(source), 0.0, source.state.length, Placement())
            for (at, link), source in zip(links.items(), sources, strict=True)
        ]
        self.results: list[Seam] = []
        self._takes: dict[tuple[int, float], Take] = {}
        self._joins: dict[tuple[int, int | None], Join] = {}

    def shift(self, n: int, wanted: float | None = None) -> tuple[float, int]:
        """How far member `n` would move, if a shift is `wanted` or not; and the seam's frames."""
        joined, leaving = self._join(n, wanted), self._leaving(n)
        before, after = self.members[n - 1].source.state, self.members[n].source.state
        end = (
            before.frame_start + (leaving[joined.last] or before.length) + self.members[n - 1].shift
        )
        frames = len(joined.bridge) - 1
        return float(end + frames - after.frame_start - joined.first), frames

    def settle(self, n: int, wanted: float | None = None) -> None:
        """Fill in the members' cuts, placement and bridge."""
        before, after = self.members[n - 1 : n + 1]
        joined, leaving = self._join(n, wanted), self._leaving(n)
        after.shift, frames = self.shift(n, wanted)
        # A strip cannot be shorter than nothing, which a cut on its first frame would make it.
        before.last = float(leaving[joined.last]) or before.source.state.length
        before.leaving = before.source.read(leaving)[0][joined.last]
        before.bridge = place(joined.bridge, before.placement, self.carriers)
        after.first = float(joined.first)
        if not self._walks_over(n):
            after.placement = before.placement @ joined.placement
        if after.keeps_place and after.placement != Placement():
            self._bring_to(n)
        classes = " to ".join(stored.CLASS_LABELS[take.motion_class] for take in self._pair(n))
        name = transition_name(before, after)
        self.results.append(Seam(name, classes, frames, self.anatomy.scale, Verdict.of(joined)))

    def _bring_to(self, n: int) -> None:
        """Member `n` stays where it is, and those before it move instead."""
        back = self.members[n].placement.inverse
        for member in self.members[:n]:
            member.placement = back @ member.placement
            member.bridge = place(not_none(member.bridge), back, self.carriers)
        self.members[n].placement = Placement()

    def _walks_over(self, n: int) -> bool:
        """Between two that keep their places, the seam has to cover the distance."""
        return self.members[n].keeps_place and any(each.keeps_place for each in self.members[:n])

    def _join(self, n: int, wanted: float | None) -> Join:
        before, after = self.members[n - 1 : n + 1]
        delay = None
        if wanted is not None and abs(self.shift(n)[0] - wanted) > 0.5:
            end = before.source.state.frame_start + self._leaving(n)[-1] + before.shift
            delay = round(after.source.state.frame_start + wanted - end)
            require_length(delay)
        if (n, delay) not in self._joins:
            options, (left, entered) = self.recipe.seam_into(after.link), self._pair(n)
            if self._walks_over(n):
                clip = place(entered.clip, before.placement.inverse, self.carriers)
                entered = analyse(clip, self.anatomy, entered.motion_class, entered.given_capsules)
                options = replace(options, align=False)
            self._joins[n, delay] = join(
                left, entered, self.carriers, options, delay, self._own.library
            )
        return self._joins[n, delay]

    def _leaving(self, n: int) -> Floats:
        """Where the cut is free to move, it moves to a whole frame of the scene."""
        options, source = self.recipe.seam_into(self.members[n].link), self.members[n - 1].source
        if options.method is Method.PUBLISHED or options.cut_search == 0:
            return source.offsets(source.state.length)
        return source.offsets(-source.state.frame_start if n == 1 else 0.0)

    def _pair(self, n: int) -> tuple[Take, Take]:
        return self._take(n - 1, self._leaving(n)), self._take(n, self.members[n].source.offsets())

    def _take(self, n: int, offsets: Floats) -> Take:
        if (key := (n, float(offsets[0]))) not in self._takes:
            source = self.members[n].source
            clip = source.unrolled(offsets, self.members[n].loop, self.carriers)
            self._takes[key] = self._own.of(clip, source.state.animation.action)
        return self._takes[key]

    def _loop(self, source: StripReader) -> Placement:
        state = source.state
        if state.length <= state.cycle + 10 * NEAR or state.use_animated_time:
            return Placement()
        return loop_placement(analyse(source.one_pass(), self.anatomy))
