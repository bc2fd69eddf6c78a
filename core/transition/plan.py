"""Choose the cuts, the duration and the footsteps that take the least effort."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .. import series, vector
from ..arrays import Floats, Indices, Mask
from ..gap import Gap
from .costs import flight_effort, flight_strain, glide, least_strain, rise_strain, step_costs
from .crossing import Kind
from .heading import turn_between
from .options import TransitionOptions
from .paw_steps import PawSteps, Rhythms
from .seams import RESTING_SHARE, CutFeatures, Seams, list_seams, rising_time
from .steps import LONGEST_STEP, SHORTEST_STEP, Stance, StepSequences, list_sequences
from .take import Take

DURATIONS = np.array([0.14, 0.2, 0.27, 0.34, 0.4, 0.47, 0.54, 0.6, 0.7, 0.8, 0.9, 1.04, 1.2])
CALM = 4.0  # m/s² that even a motionless take allows
EXACT_CUT = 1.5  # times as much again, where no better cut can be had, and only waiting would help
TIME_COST = 1.8  # per second: a seam takes the time that it needs, and no more
TRIM_COST = 0.06  # per second cut off, so that among equals the user's frames win
POSE_COST = 0.5  # on the effort of changing pose
EASY_PUSH, HARDEST_PUSH, EASY_TURN = 2.4, 6.0, 1.8  # m/s², m/s² and rad/s, which bound the search
LONGER = 1.12  # from one duration that is tried to the next, beyond those above
UNHURRIED = 2.4  # seconds, which are enough for all but a sprinter
STEP_COST = 0.25  # about the least that a step adds, for leaving out hopeless sequences
BEAM = 90  # the most seams for which long sequences of steps are costed
MOST_COUNTS = 16  # numbers of steps that are tried, however long the seam
SLOW_SHARE = 0.2  # of a change of posture, that is spread over the whole seam anyway
GRID, FINE_GRID = 4, 8  # cuts that are tried on each side; and where each has only one length
SHUNNED_COST, NO_STEPS_COST = 100.0, 1e3  # gliding over the ground is the last resort
LOOK_AHEAD, LANDING_TIME = 0.1, 0.3  # seconds: to carry poses on for comparing; after a fall
WALKING_SPEED, LONGEST_WALK = 1.2, 6  # m/s and seconds, to a clip that is left where it is


@dataclass(frozen=True)
class Plan:
    last: int
    first: int
    frames: int
    turn: float  # for the second clip
    travel: complex  # of the centre of mass over the ground, at human scale
    stances: tuple[Stance, ...]  # their spots at human scale, from that centre at the cut
    flights: tuple[tuple[float, float], ...]  # when no foot is down, in seconds after the cut
    cost: float
    kind: Kind
    swivel: float  # as in `Seams`
    missing: float = 0.0  # m/s of change that its feet cannot give the body
    paces: tuple[tuple[float, complex], ...] = ()  # seconds and velocity at each change of feet
    rests: tuple[float, float] = (0.0, 0.0)  # as in `Seams`

    def down(self, gap: Gap, legs: int = 2) -> Mask:
        """(frames, legs): when each foot is meant to be."""
        down = np.zeros((len(gap), legs), bool)
        for stance in self.stances:
            down[:, stance.foot] |= (gap.times >= stance.land) & (gap.times <= stance.lift)
        return down

    def changing(self, gap: Gap) -> Floats:
        """(frames,), 0 to 1: how far the posture has changed. A crouch stays by its own end."""
        lasting = min(sum(self.rests) / RESTING_SHARE, gap.seconds) or gap.seconds
        start = (gap.seconds - lasting) * bool(self.rests[1])
        early = series.smoothstep((gap.times - start) / lasting)
        return np.asarray(early + (series.smoothstep(gap.progress) - early) * SLOW_SHARE)


def choose_plan(
    before: Take,
    after: Take,
    options: TransitionOptions,
    delay: int | None = None,
    failed: Plan | None = None,
    longer_than: int = 0,
    shunned: Collection[Kind] = (),
) -> Plan:
    """Search a coarse grid of cuts and the likeliest ones, then the best plan's neighbours.

    `delay` is the seam's length less the frames that it cuts off. It is met if there is room,
    and if `options.frames` allows. The cuts of one that `failed` are avoided, and so are the
    `shunned` kinds.
    """
    leaving, arriving = CutFeatures.of(before, options, 1), CutFeatures.of(after, options, -1)
    end = len(before.clip) - 1
    lasts = np.arange(end - leeway(before, options), end + 1)
    firsts = np.arange(leeway(after, options) + 1)

    cheapest = partial(_cheapest, before=before, options=options, shunned=shunned)
    if before.anatomy.is_animal and options.plant_feet:
        cheapest = partial(cheapest, rhythms=(Rhythms.of(before), Rhythms.of(after)))

    def best(cuts: Indices, durations: Indices, known: Plan | None = None) -> Plan:
        cuts = np.unique(cuts, axis=0)
        rows = np.repeat(cuts, len(durations), axis=0), np.tile(durations, len(cuts))
        if failed and (kept := (abs(rows[0] - (failed.last, failed.first)) > 1).all(1)).any():
            rows = rows[0][kept], rows[1][kept]
        return cheapest(list_seams(leaving, arriving, *rows, options), known=known)

    if delay is not None:
        grid = _pairs(_spread(lasts, FINE_GRID), _spread(firsts, FINE_GRID))
        cuts = np.unique([*grid, *_most_alike(leaving, arriving, lasts, firsts)], axis=0)
        cuts = _pairs(lasts, firsts) if options.frames else cuts
        frames = delay + end - cuts[:, 0] + cuts[:, 1]
        shortest = max(int(DURATIONS[0] * before.clip.fps), 2)
        if (fits := frames == options.frames if options.frames else frames >= shortest).any():
            seams = list_seams(leaving, arriving, cuts[fits], frames[fits], options)
            return cheapest(seams)
    durations = _durations(leaving, arriving, lasts, firsts, options)
    durations = durations[durations >= min(longer_than + 1, durations[-1])]
    if len(lasts) * len(firsts) == 1:
        return best(_pairs(lasts, firsts), durations)
    count = FINE_GRID if before.anatomy.is_animal else GRID  # whose four phases must all fit
    coarse = durations[::-2] if len(durations) > 4 and count == GRID else durations
    grid = _pairs(_spread(lasts, count), _spread(firsts, count))
    plan = best(np.concatenate([grid, _most_alike(leaving, arriving, lasts, firsts)]), coarse)

    nudges = np.array([-2, 0, 2]) * max(round(before.clip.fps / 30), 1)
    around = _pairs(
        np.clip(plan.last + nudges, lasts[0], end), np.clip(plan.first + nudges, 0, firsts[-1])
    )
    nearest = np.argsort(abs(durations - plan.frames), kind="stable")[:4]
    return best(around, durations[nearest], plan)


def leeway(take: Take, options: TransitionOptions) -> int:
    """A third at most, so that the seams at a strip's two ends leave some of it."""
    seconds = options.cut_search if take.leeway is None else take.leeway
    return min(int(seconds * take.clip.fps + 1e-6), (len(take.clip) - 1) // 3)


def _pairs(lasts: Indices, firsts: Indices) -> Indices:
    pairs: Indices = np.stack(np.meshgrid(lasts, firsts, indexing="ij"), -1).reshape(-1, 2)
    return pairs


def _spread(frames: Indices, count: int) -> Indices:
    spread: Indices = np.linspace(frames[0], frames[-1], count).round().astype(int)
    return spread


def _most_alike(
    leaving: CutFeatures, arriving: CutFeatures, lasts: Indices, firsts: Indices
) -> Indices:
    """The few cuts whose poses, carried on a little towards each other, agree best."""
    cuts = _pairs(lasts[:: len(lasts) // 20 + 1], firsts[:: len(firsts) // 20 + 1])
    i, j = cuts.T
    spin = np.exp(1j * turn_between(leaving.take, arriving.take, i, j)[0])[:, None]

    def features(side: CutFeatures, seconds: float) -> tuple[Floats, Floats]:
        points, states = side.points + side.point_velocities * seconds, side.states
        feet = states.feet + (states.foot_velocities - states.velocity[:, None]) * seconds
        flat = np.column_stack([vector.to_planar(points), feet, states.foot_velocities * 0.1])
        return flat, np.column_stack([points[..., 2], states.foot_heights])

    flat_a, high_a = features(leaving, LOOK_AHEAD)
    flat_b, high_b = features(arriving, -LOOK_AHEAD)
    apart = (abs(flat_a[i] - flat_b[j] * spin) ** 2).sum(1) + ((high_a[i] - high_b[j]) ** 2).sum(1)
    best: Indices = cuts[np.argsort(apart, kind="stable")[:4]]
    return best


def _durations(
    leaving: CutFeatures,
    arriving: CutFeatures,
    lasts: Indices,
    firsts: Indices,
    options: TransitionOptions,
) -> Indices:
    if options.frames:
        return np.array([options.frames])
    seconds = DURATIONS
    # A long fall, or a clip left far away, cannot be hurried.
    needed = max(leaving.states.air_time[lasts].min(), arriving.states.air_time[firsts].min())
    needed += LANDING_TIME
    if not options.align:
        apart = arriving.take.pelvis[firsts[0]] - leaving.take.pelvis[lasts[-1]]
        walk = vector.length(apart) / leaving.take.anatomy.scale / WALKING_SPEED
        needed = max(needed, min(walk, LONGEST_WALK))
    if needed > seconds[-1]:
        seconds = np.concatenate([seconds, needed * np.array([0.8, 1, 1.15, 1.4])])
    # Nor can a change of speed, of direction or of height.
    a, b, cuts = leaving.states, arriving.states, _pairs(lasts[::2], firsts[::2]).T
    spin = np.exp(1j * turn_between(leaving.take, arriving.take, *cuts)[0] * options.align)
    changes = abs(b.velocity[cuts[1]] * spin - a.velocity[cuts[0]])
    rises = abs(b.height[cuts[1]] - a.height[cuts[0]])
    if leaving.take.contacts:
        turns = abs(np.angle(b.facing[cuts[1]] * spin / a.facing[cuts[0]])) / EASY_TURN
        easy = np.median(np.hypot(changes / EASY_PUSH, turns) + rising_time(rises)) + LANDING_TIME
        easy = min(easy, max(UNHURRIED, 2 * changes.min() / HARDEST_PUSH))
        longer = easy / LONGER ** np.arange(np.log(easy / DURATIONS[-1]) / np.log(LONGER) - 0.5)
        seconds = np.concatenate([seconds[seconds > changes.min() / HARDEST_PUSH], longer])
    frames: Indices = np.unique(np.maximum((seconds * leaving.take.clip.fps + 1e-6).astype(int), 2))
    return frames


def _cheapest(
    seams: Seams,
    before: Take,
    options: TransitionOptions,
    shunned: Collection[Kind],
    known: Plan | None = None,
    rhythms: tuple[Rhythms, Rhythms] | None = None,
) -> Plan:
    """To improve on one that is `known`, about as many steps are tried. An animal has `rhythms`."""
    trimmed = (len(before.clip) - 1 - seams.lasts + seams.firsts) / before.clip.fps
    allowance = np.maximum(seams.liveliness, CALM**2) * (1 + EXACT_CUT * (options.cut_search == 0))
    common = (
        TIME_COST * seams.seconds + TRIM_COST * trimmed + POSE_COST * seams.pose_effort / allowance
    )

    def plan(
        row: int, travel: complex, stances: tuple[Stance, ...], cost: float, kind: Kind
    ) -> Plan:
        cut = int(seams.lasts[row]), int(seams.firsts[row]), int(seams.frames[row])
        flights = _flights(seams, row, stances)
        return Plan(
            *cut,
            float(seams.turns[row]),
            complex(travel),
            stances,
            flights,
            float(cost),
            kind,
            float(seams.swivels[row]),
        )

    stepping = options.plant_feet and before.contacts is not None
    efforts, travel = glide(seams)
    costs = common + efforts / allowance
    if rhythms:
        paws = PawSteps(seams, travel, *rhythms)
        a, b = seams.leaving, seams.arriving
        # Where only one end rises, as from sitting, that goes twice as far as the middle.
        costs += rise_strain(2 * abs(b.height - a.height), 0 * seams.seconds, seams.seconds)
        costs += least_strain(seams) + paws.strain()
        costs += [SHUNNED_COST * ((-1, frames) in shunned) for frames in seams.frames.tolist()]
        row = int(costs.argmin())
        best = plan(row, travel[row], paws.stances(row), costs[row], (-1, int(seams.frames[row])))
        return known if known and known.cost <= best.cost else best
    if stepping:
        flying = (seams.leaving.air_time > 0) & (seams.arriving.air_time > 0)
        in_air = flight_effort(seams, travel) / allowance + flight_strain(seams, travel)
        costs += np.where(flying, in_air, NO_STEPS_COST)
    if shunned:
        costs += [SHUNNED_COST * ((-1, frames) in shunned) for frames in seams.frames.tolist()]
    row = int(costs.argmin())
    best = plan(row, travel[row], (), costs[row], (-1, int(seams.frames[row])))
    best = known if known and known.cost <= best.cost else best
    counts = _support_counts(seams) if stepping else []
    if known and known.paces:
        counts = [count for count in counts if abs(count - (len(known.paces) - 1)) <= 1]

    least = common + least_strain(seams) + efforts / allowance / 2
    in_beam = least <= np.sort(least)[:BEAM][-1]
    for supports in counts:
        promising = (least + STEP_COST * (supports - 1) < best.cost) & (in_beam | (supports < 3))
        if not promising.any():
            break
        if len((found := list_sequences(seams, supports, promising))[0]):
            steps = StepSequences(seams, *found)
            efforts, strains = step_costs(steps, seams)
            costs = common[steps.rows] + efforts / allowance[steps.rows] + strains
            is_shunned = np.array([(foot, supports) in shunned for foot in (0, 1)])
            costs += SHUNNED_COST * is_shunned[steps.feet[:, 1]]
            row = int(costs.argmin())
            if costs[row] < best.cost:
                kind = int(steps.feet[row, 1]), supports
                best = plan(
                    steps.rows[row], steps.travel[row], steps.stances(row), costs[row], kind
                )
                paces = zip(steps.path.times[row], steps.path.velocities[row], strict=True)
                missing, rests = float(steps.path.missing[row]), seams.rests[steps.rows[row]]
                best = replace(best, missing=missing, paces=(*paces,), rests=(*rests,))
    return best


def _support_counts(seams: Seams) -> list[int]:
    fewest = max(int(seams.seconds.min() / LONGEST_STEP), 2)
    most = int(seams.seconds.max() / (1.6 * SHORTEST_STEP)) + 2
    counts = range(fewest, max(most, fewest) + 1)
    # The feet at the cuts may call for an odd number or an even one, so neighbours go together.
    stride = max(2 * len(counts) // MOST_COUNTS, 2)
    return [1, *(count for count in counts if (count - fewest) % stride < 2)]


def _flights(
    seams: Seams, row: int, stances: tuple[Stance, ...]
) -> tuple[tuple[float, float], ...]:
    seconds, falls, rises = (
        seams.seconds[row],
        seams.leaving.air_time[row],
        seams.arriving.air_time[row],
    )
    if not stances:
        if falls and rises and falls + rises > seconds - 0.03:
            return ((0.0, float(seconds)),)
        # Too little time to land is better spent easing down than hitting the floor.
        fits = falls + rises < seconds
        stances = (Stance(0, falls * fits, seconds - rises * fits, None),)
    found, supported = [], 0.0
    for stance in sorted(stances, key=lambda stance: stance.land):
        found.append((supported, stance.land))
        supported = max(supported, stance.lift)
    found.append((supported, seconds))
    return tuple((float(start), float(stop)) for start, stop in found if stop > start)
