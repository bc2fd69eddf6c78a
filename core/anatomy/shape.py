"""What the hierarchy and the rest pose say where the names say nothing."""

from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from .. import vector
from ..arrays import Vectors
from .figure import Figure
from .parts import Arm, Leg

Limb = tuple[int, int, int]  # the joints at its top, its middle and its end

_LONGEST_LIMB = 9  # joints searched from the trunk outwards
_SKIP_COST = 0.76  # what is left of a limb's score for each twist bone that it must assume
_MIRROR_TOLERANCE = 0.8  # captured performers are not quite symmetric
_SHORTEST_LIMB, _SHORTEST_LEG = 0.12, 0.2  # of the figure's extent
_UNANIMATED, _WEAKEST_PAIR = 0.9, 0.3  # of a pair's score that is left; of the best pair's score
_LOPSIDED, _COINCIDENT, _PAIRS_APART = 0.25, 0.02, 0.4  # of a limb's segment
_COLLARS_APART = 0.5  # of their length, at most
_STANDING, _UPRIGHT = 0.85, 0.7  # cosines: of legs to the vertical, and of the trunk to the legs
_FORELEG_AHEAD, _FORELEG_REACH = 0.2, 0.7  # of the hips' height


@dataclass(frozen=True)
class LimbPair:
    """Two like limbs that leave the trunk at one joint, in no particular order."""

    hub: int
    limbs: tuple[Limb, Limb]
    score: float  # metres, about the length of one segment


def find_pairs(figure: Figure) -> list[LimbPair]:
    """The pairs that are long enough to be arms or legs, best first."""
    pairs = []
    shortest = _SHORTEST_LIMB * max(figure.reach[joint] for joint in figure.bones)
    for hub, below in enumerate(figure.children):
        branches = [b for b in below if figure.counts[b] >= 3 and figure.reach[b] > shortest]
        if len(branches) < 2:
            continue
        limbs = {branch: _best_limb(figure, branch) for branch in branches}
        for a, b in combinations(branches, 2):
            (score_a, limb_a), (score_b, limb_b) = limbs[a], limbs[b]
            if limb_a and limb_b and (likeness := _likeness(figure, hub, limb_a, limb_b)):
                alike = _ratio(figure.counts[a], figure.counts[b]) ** 0.25 * likeness
                moves = any(figure.moving[joint] for joint in limb_a + limb_b)
                used = 1.0 if moves else _UNANIMATED
                pairs.append(LimbPair(hub, (limb_a, limb_b), min(score_a, score_b) * alike * used))
    chosen: list[LimbPair] = []
    taken: set[int] = set()
    for pair in sorted(pairs, key=lambda pair: -pair.score):
        tops = [limb[0] for limb in pair.limbs]
        if chosen and pair.score < _WEAKEST_PAIR * chosen[0].score:
            break
        if not any(taken.intersection(figure.lineage(top)) for top in tops):
            chosen.append(pair)
            taken.update(tops)
    return chosen


def _best_limb(figure: Figure, branch: int) -> tuple[float, Limb | None]:
    """The three joints down a branch that make two long, straight segments of like length."""
    chain = figure.longest_chain(branch)[:_LONGEST_LIMB]
    if figure.distance(branch, figure.parents[branch]) < 1e-3 * figure.reach[branch]:
        del chain[0]  # it starts on the trunk's axis, as a collar bone may
    along = [0.0]
    for a, b in pairwise(chain):
        along.append(along[-1] + figure.distance(a, b))
    segments = {}
    for i in range(len(chain)):
        for j in range(i + 1, min(i + 4, len(chain))):
            span = figure.distance(chain[i], chain[j])
            if span > vector.TINY:
                straightness = span / (along[j] - along[i])
                segments[i, j] = span, straightness**8 * _SKIP_COST ** (j - i - 1)
    best: tuple[float, Limb | None] = (0.0, None)
    for (i, j), (upper, upper_weight) in segments.items():
        for k in range(j + 1, j + 4):
            if (j, k) in segments:
                lower, lower_weight = segments[j, k]
                score = 2 * upper * lower / (upper + lower) * upper_weight * lower_weight
                # A limb may rest bent, but only a chain of controls doubles back.
                score *= min(1.0, 1.5 * figure.distance(chain[i], chain[k]) / (upper + lower))
                if score > best[0] * 1.001:
                    best = score, (chain[i], chain[j], chain[k])
    return best


def _ratio(a: float, b: float) -> float:
    return min(a, b) / max(a, b) if max(a, b) > vector.TINY else 1.0


def _likeness(figure: Figure, hub: int, a: Limb, b: Limb) -> float:
    """1 for mirror images, and 0 for limbs that differ or that lie on top of each other."""
    length = figure.distance(a[0], a[1])
    likeness = min(
        _ratio(figure.distance(*a[i : i + 2]), figure.distance(*b[i : i + 2])) for i in (0, 1)
    )
    lopsided = abs(figure.distance(hub, a[0]) - figure.distance(hub, b[0])) > _LOPSIDED * length
    coincide = figure.distance(a[0], b[0]) < _COINCIDENT * length
    return 0.0 if likeness < _MIRROR_TOLERANCE or lopsided or coincide else likeness


def split_pairs(figure: Figure, pairs: list[LimbPair]) -> tuple[LimbPair | None, LimbPair | None]:
    """The legs and the arms. Rigs are rooted at the hips, so the legs branch off first."""
    if not pairs:
        return None, None
    first = pairs[0]
    second = next((pair for pair in pairs if _apart(figure, first, pair)), None)
    if second is None:
        stands = _direction(figure, first.limbs)[2] < -_STANDING
        inner = [joint for joint in figure.bones if figure.children[joint]]  # no IK targets
        body = np.ptp(figure.heads[inner], axis=0).max()
        top, _, end = first.limbs[0]
        is_long = figure.distance(top, end) > _SHORTEST_LEG * body  # unlike fins
        return (first, None) if stands and is_long else (None, first)
    fork = figure.fork([first.hub, second.hub])
    if fork is None:
        return None, None
    if first.hub == second.hub:  # a flat hierarchy, as in an export of deform bones alone
        legs, arms = sorted((first, second), key=lambda pair: figure.heads[pair.limbs[0][0], 2])
    else:
        legs, arms = sorted((first, second), key=lambda pair: figure.distance(fork, pair.hub))
    return legs, arms


def _apart(figure: Figure, a: LimbPair, b: LimbPair) -> bool:
    """False for a second set of bones on the same limbs."""
    gap = _middle(figure, a.limbs, 0) - _middle(figure, b.limbs, 0)
    return bool(vector.length(gap) > _PAIRS_APART * a.score)


def _middle(figure: Figure, limbs: tuple[Limb, ...], level: int) -> Vectors:
    middle: Vectors = (figure.heads[limbs[0][level]] + figure.heads[limbs[1][level]]) / 2
    return middle


def _direction(figure: Figure, limbs: tuple[Limb, ...]) -> Vectors:
    """Where a pair points on average; shorter than 1 if its limbs spread."""
    ends = [figure.heads[limb[2]] - figure.heads[limb[0]] for limb in limbs]
    direction: Vectors = vector.unit(np.array(ends)).mean(axis=0)
    return direction


def is_upright(figure: Figure, legs: tuple[Leg, ...], arms: tuple[Arm, ...]) -> bool:
    """Whether the trunk carries on in the line of the legs."""
    shoulders = figure.heads[[arm.upper_arm for arm in arms]].mean(axis=0)
    trunk = vector.unit(shoulders - _middle(figure, _as_limbs(legs), 0))
    return bool(trunk @ _direction(figure, _as_limbs(legs)) < -_UPRIGHT)


def _as_limbs(legs: tuple[Leg, ...]) -> tuple[Limb, ...]:
    return tuple((leg.thigh, leg.shin, leg.foot) for leg in legs)


def stands_on_more(figure: Figure, legs: tuple[Leg, ...], pairs: list[LimbPair]) -> bool:
    """Whether other limbs, well ahead of or behind the legs, reach the ground too."""
    top = _middle(figure, _as_limbs(legs), 0)
    # Down is where the legs point, since a rest pose may lie on its back.
    tips = [figure.longest_chain(leg.foot)[-1] for leg in legs]
    down = vector.unit(figure.heads[tips].mean(axis=0) - top)

    def depth(joint: int) -> float:
        return float(((figure.tails[figure.skeleton.subtree(joint)] - top) @ down).max())

    height = depth(legs[0].thigh)
    for pair in pairs:
        offset = _middle(figure, pair.limbs, 0) - top
        ahead = vector.length(vector.cross(offset, down))
        is_level = ahead > max(abs(offset @ down), _FORELEG_AHEAD * height)
        if is_level and min(depth(limb[0]) for limb in pair.limbs) > _FORELEG_REACH * height:
            return True
    return False


def as_legs(figure: Figure, pair: LimbPair) -> tuple[Leg, ...]:
    """Left and right, told apart by where the feet, or else the knees, point."""
    a, b = (Leg(*limb, find_toe(figure, limb[2])) for limb in pair.limbs)
    across = vector.unit(figure.heads[a.thigh] - figure.heads[b.thigh])
    forward = vector.cross(across, -vector.unit(_direction(figure, pair.limbs)))  # if a is left
    hip, knee, ankle = (_middle(figure, pair.limbs, level) for level in range(3))
    tips = [figure.tails[leg.foot] if leg.toe is None else figure.heads[leg.toe] for leg in (a, b)]
    clues = (
        (vector.unit(np.mean(tips, axis=0) - ankle) @ forward, 0.3),
        ((knee - (hip + ankle) / 2) @ forward / pair.score, 0.1),
        (across[0], 0.7),  # by convention left is +X, and is listed first
    )
    leftness = next((clue for clue, least in clues if abs(clue) > least), 1.0)
    return (a, b) if leftness > 0 else (b, a)


def as_arms(figure: Figure, pair: LimbPair, legs: tuple[Leg, ...]) -> tuple[Arm, ...]:
    """Left and right, on the same sides as the legs."""
    a, b = (Arm(*limb) for limb in _past_collars(figure, pair))
    left = vector.unit(figure.heads[legs[0].thigh] - figure.heads[legs[1].thigh])
    leftness = float(vector.unit(figure.heads[a.upper_arm] - figure.heads[b.upper_arm]) @ left)
    if abs(leftness) < 0.5 or not is_upright(figure, legs, (a, b)):
        # A folded rest pose can twist the chest any way, but files list sides in one order.
        leftness = legs[1].thigh - legs[0].thigh
    return (a, b) if leftness > 0 else (b, a)


def _past_collars(figure: Figure, pair: LimbPair) -> tuple[Limb, ...]:
    """Broad shoulders are as long as an arm's bones, but they start side by side."""
    (left, shoulder, _), (right, *_) = pair.limbs
    if figure.distance(left, right) > _COLLARS_APART * figure.distance(left, shoulder):
        return pair.limbs
    scores, limbs = zip(*(_best_limb(figure, limb[1]) for limb in pair.limbs), strict=True)
    return limbs if min(scores) > pair.score / 2 else pair.limbs


def find_toe(figure: Figure, foot: int) -> int | None:
    """The first joint that is well on the way from the ankle to the tip of the foot."""
    chain = figure.longest_chain(foot)[1:]
    far = max((figure.distance(foot, joint) for joint in chain), default=0.0)
    return next((joint for joint in chain if figure.distance(foot, joint) > 0.5 * far), None)


def find_head(figure: Figure, hips: int, arms: tuple[Arm, ...]) -> int | None:
    """Up the branch that leaves the chest between the arms, to where the face begins."""
    chest = figure.fork(arm.upper_arm for arm in arms)
    if chest is None or chest == hips:
        return None
    taken = {joint for arm in arms for joint in figure.lineage(arm.upper_arm)}
    shoulders = figure.heads[[arm.upper_arm for arm in arms]].mean(axis=0)
    up = vector.unit(shoulders - figure.heads[hips])
    # Some rigs hang the arms from a bone beside the neck.
    for base in (chest, figure.parents[chest]):
        if base == hips:
            break
        necks = [figure.longest_chain(j) for j in figure.children[base] if j not in taken]
        if necks:
            neck = max(necks, key=lambda chain: float(figure.tails[chain[-1]] @ up))
            if (figure.tails[neck[-1]] - shoulders) @ up > 0:
                return _skull(figure, neck)
    return None


def _skull(figure: Figure, neck: list[int]) -> int:
    forks = (i for i, joint in enumerate(neck) if i and len(figure.children[joint]) > 1)
    last = next(forks, len(neck) - 1)
    steps = [figure.distance(a, b) for a, b in pairwise(neck[: last + 1])]
    is_face = last >= 1 and steps[-1] < 0.05 * sum(steps)
    is_crown = last >= 2 and not figure.children[neck[last]] and steps[-1] > 1.4 * steps[-2]
    return neck[last - 1 if is_face or is_crown else last]
