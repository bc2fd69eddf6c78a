"""Finding a crossing that a body could do: on the feet, over the floor, or borrowed."""

from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from .. import body, series, vector
from ..arrays import Indices
from ..contact.balance import PERSON_SIZED
from ..contact.weight import POSSIBLE
from . import natural, published
from .borrowing import Library, find_stretches, through
from .crossing import Crossing, Kind, footing_of
from .floor.crossings import cross_floor
from .options import Method, TransitionOptions
from .plan import UNHURRIED, Plan, choose_plan
from .take import Take
from .weighing import MOST_JOLT, OWN_TIME, Weight, weigh

RETRIES, WORTH_IT = 2, 0.05  # longer plans that are tried; body weights that one must gain
LAST_RESORTS = 1.4, 0.75  # of the length of a seam that is still impossible
GRACEFUL, TIME_COST = 0.1, 0.05  # body weights: that need no polish; that a second more must save
SLOWER, OTHER_RISES = (1.2, 1.45, 1.7), (1.08, 0.92, 1.2)  # of a seam's length, in polishing
BRIEF, BRISK_TURN = 0.5, 3.0  # seconds and rad/s; a quicker seam is polished as if it took those
FREE_SLIP, FREE_SAG, SAG_COST = 0.04, 0.05, 3.0  # m/s and m for a human; body weights for each m
BRISK_RUN = 3.5  # m/s for a human
SHORTEST = 0.2  # seconds of a seam that is to keep time with something else


class Weighed(NamedTuple):
    crossing: Crossing
    weight: Weight | None = None  # None without legs
    borrowed: str = ""
    walked: float = 0.0  # m, on the way to a place

    @property
    def fault(self) -> float:
        return self.weight.fault if self.weight else 0.0

    @property
    def slip(self) -> float:
        return self.crossing.footing.slip if self.crossing.footing else 0.0

    @property
    def cost(self) -> float:
        """For choosing among crossings of any length."""
        return self.fault + TIME_COST * self.crossing.bridge.seconds + self.slip

    @property
    def is_good(self) -> bool:
        """Whether no other needs to be tried."""
        return not self.weight or (self.weight.is_easy and self.weight.jolt < MOST_JOLT)


@dataclass(frozen=True, eq=False)
class Search:
    carriers: Indices
    library: Library | None = None
    shunned: frozenset[Kind] = frozenset()

    def best(
        self, before: Take, after: Take, options: TransitionOptions, delay: int | None = None
    ) -> Weighed:
        if options.method is Method.PUBLISHED:
            crossing = _published(before, after, self.carriers, options, delay)
            return Weighed(crossing, weigh(crossing, before, after, self.carriers, options))
        if not (before.anatomy.is_biped and options.plant_feet):
            return self._on_feet(before, after, options, delay)
        if self.library and options.borrow and not options.frames and delay is None:
            for stretch in find_stretches(before, after, self.library, options):
                if stretch.name in self.shunned:
                    continue
                crossing = through(before, stretch.take, after, self.carriers, options, self.made)
                crossing = replace(crossing, kinds=(stretch.name,))
                weight = weigh(crossing, before, after, self.carriers, options, stretch.take)
                if weight and weight.is_possible:
                    return Weighed(crossing, weight, stretch.name)
        timed, takes = options, (before, after)
        if delay is not None:  # with nothing cut off, the delay is the length
            frames = options.frames or max(delay, round(SHORTEST * before.clip.fps))
            timed = replace(options, frames=frames, cut_search=0.0)
            takes = replace(before, leeway=0.0), replace(after, leeway=0.0)
        found = []
        for low in cross_floor(*takes, self.carriers, timed, self._steps):
            weight = weigh(low, before, after, self.carriers, options)
            found.append(Weighed(low, weight))
            if weight and weight.is_easy and weight.jolt < 2 * MOST_JOLT:
                break
        if not found:
            return self._on_feet(before, after, options, delay)
        return min(found, key=lambda each: each.fault)

    def polished(
        self, before: Take, after: Take, options: TransitionOptions, delay: int | None = None
    ) -> Weighed:
        """The planner's costs know less of turns and detours, so those try more plans.

        They are longer ones, or where the time is given, others of that time.
        """
        found, fps = [first := self.best(before, after, options, delay)], before.clip.fps
        has_steps = first.weight and options.plant_feet and options.method is Method.NATURAL
        if not has_steps or options.frames or first.borrowed:
            return first
        frames, blemish = first.crossing.frames, cache(partial(_blemish, before, after))
        lengths, enough = (
            [
                max(frames, max(BRIEF, abs(after.turn) / BRISK_TURN) * fps) * share
                for share in SLOWER
            ],
            GRACEFUL,
        )
        if frames > UNHURRIED * fps:  # by way of the floor, which is slow to make
            lengths, enough = [frames * share for share in OTHER_RISES], POSSIBLE
        for length in map(round, lengths):
            if min(map(blemish, found)) <= enough:
                break
            if delay is not None:
                shunned = self.shunned.union(*(each.crossing.kinds for each in found))
                found.append(replace(self, shunned=shunned).best(before, after, options, delay))
            elif length <= UNHURRIED * fps or frames > UNHURRIED * fps:
                found.append(self.best(before, after, replace(options, frames=length)))
        return min(found, key=lambda each: blemish(each) + TIME_COST * each.crossing.bridge.seconds)

    def made(
        self, before: Take, after: Take, options: TransitionOptions, delay: int | None = None
    ) -> Crossing:
        """With nothing borrowed."""
        return replace(self, library=None).best(before, after, options, delay).crossing

    def _steps(self, before: Take, after: Take, options: TransitionOptions) -> Crossing:
        return self._on_feet(before, after, options, None).crossing

    def _on_feet(
        self, before: Take, after: Take, options: TransitionOptions, delay: int | None
    ) -> Weighed:
        """The plan's costs only estimate what a body can do, so one that fails gets more time.

        One that only jolts gets other cuts.
        """

        takes, slowed, tempo = (before, after), options, _tempo(before, after)
        if tempo < 1:
            takes = before.slowed(tempo), after.slowed(tempo)
            fall, search = options.gravity_factor * tempo**2, options.cut_search / tempo
            slowed = replace(options, gravity_factor=fall, cut_search=search)

        def attempt(
            failed: Plan | None = None, longer_than: int = 0, frames: int = 0
        ) -> tuple[Plan, Weighed]:
            plan = choose_plan(
                *takes,
                replace(slowed, frames=frames or slowed.frames),
                delay,
                failed,
                longer_than,
                self.shunned,
            )
            crossing = natural.cross(*takes, plan, self.carriers, slowed).at_rate(before.clip.fps)
            return plan, Weighed(crossing, weigh(crossing, before, after, self.carriers, options))

        plan, best = attempt()
        if not options.plant_feet or options.frames or delay is not None:
            return best
        for _ in range(RETRIES):
            if not (weight := best.weight) or best.is_good:
                break
            earlier, (plan, found) = (
                plan,
                attempt(plan, 0) if weight.is_easy else attempt(None, plan.frames),
            )
            if found.weight and found.weight.fault < weight.fault - WORTH_IT:
                best = found
            if plan == earlier or weight.is_easy:
                break
        for frames in (round(best.crossing.frames * share) for share in LAST_RESORTS):
            if not best.weight or best.weight.is_possible:
                break
            found = attempt(frames=max(frames, 2))[1]
            if found.weight and found.weight.is_possible:
                return found
        return best


def _blemish(before: Take, after: Take, found: Weighed) -> float:
    """Its fault, with sliding feet and with hips that sink lower than the clips have them."""
    crossing, scale, near = found.crossing, before.anatomy.scale, round(OWN_TIME * before.clip.fps)
    beside = (
        (before.pelvis[:, 2] - before.floor)[max(crossing.last - near, 0) : crossing.last + 1],
        (after.pelvis[:, 2] - after.floor)[crossing.first :][:near],
    )
    heights = body.pelvis(body.legs_of(crossing.bridge, before.anatomy), before.anatomy)[:, 2]
    sag = (min(map(np.min, beside)) - (heights - crossing.floor).min()) / scale
    return float(
        found.fault + max(found.slip / scale - FREE_SLIP, 0) + SAG_COST * max(sag - FREE_SAG, 0)
    )


def _tempo(before: Take, after: Take) -> float:
    """A small body that is fast for its size is planned in slow motion, where it is like a person.

    Time may shrink as far as with the root of its size, which leaves gravity the same.
    """
    if before.anatomy.is_animal:
        return 1.0
    scale = before.anatomy.scale
    speed = max(
        abs(vector.to_planar(each).mean()) for each in (before.velocity[-9:], after.velocity[:9])
    )
    return (
        float(min(max(BRISK_RUN * scale / (speed + vector.TINY), scale**0.5), 1))
        if scale < PERSON_SIZED[0]
        else 1.0
    )


def _published(
    before: Take, after: Take, carriers: Indices, options: TransitionOptions, delay: int | None
) -> Crossing:
    options = replace(options, frames=options.frames or max(delay or 0, 0))
    bridge, placement = published.bridge(before, after, carriers, options)
    last, belt = len(before.clip) - 1, np.linspace(before.belt, after.belt, len(bridge) - 1)
    floors = before.floor[last], after.floor[0] + placement.shift[2]
    floor = np.interp(series.smoothstep(np.linspace(0, 1, len(bridge))), (0, 1), floors)
    return Crossing(
        last, 0, bridge, placement, floor, belt, footing_of(bridge, before, floor, belt)
    )
