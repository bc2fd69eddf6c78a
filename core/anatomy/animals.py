"""The roles of a body on four legs or more."""

import re
from collections import Counter

import numpy as np

from .. import quat, vector
from ..arrays import Floats, Vectors
from ..skeleton import OBJECT, Pose
from .figure import Figure
from .role_names import pair_roles
from .standing import APART, IN_LINE, IN_PAW, Chain, Standing

LEAST_TRUNK, STEEPEST_TRUNK = 0.3, 1.5  # between two pairs: of a leg, and as a grade
STILL = 1 - 1e-7  # a cosine
VOTERS = 11  # poses
_BACK = re.compile("(?i)spine|pelvis|hip")


def find_animal(figure: Figure, poses: Pose) -> dict[str, str]:
    """The roles, if it stands on several pairs of legs in any of these poses; otherwise none.

    One pose may mislead, with a paw in the air or a hock on the floor, so the taller ones vote.
    """
    turns = quat.mul(quat.inverse(poses.rotations[:, figure.parents]), poses.rotations)
    # A last bone that is never seen to turn only marks an end, whatever it is called.
    is_still = (abs((turns * turns[0]).sum(-1)).min(0) > STILL) & (len(turns) > 1)
    heights, found = poses.positions[:, figure.bones, 2], []
    for n in (heights.min(1) - heights.mean(1)).argsort():
        pose = Pose(poses.rotations[n], poses.positions[n])
        roles = _roles(Standing(figure, pose, is_still))
        if roles and len(set(roles.values())) == len(roles):
            found.append(roles)
        if len(found) == VOTERS:
            break
    votes = Counter(item for roles in found for item in roles.items())
    return max(
        found, key=lambda roles: sum(2 * votes[x] - len(found) for x in roles.items()), default={}
    )


def _roles(standing: Standing) -> dict[str, str]:
    figure = standing.figure
    if len(pairs := standing.pairs()) < 2:
        return {}
    heads, labels = standing.heads, standing.labels
    tips = np.array([[chain.tip for chain in pair] for pair in pairs])
    tops = np.array([heads[[chain.joints[1] for chain in pair]].mean(0) for pair in pairs])
    trunk, size = np.ptp(tops, axis=0), np.mean([a.length for a, _ in pairs])
    along = np.hypot(*trunk[:2])
    has_trunk = along > LEAST_TRUNK * size and trunk[2] < STEEPEST_TRUNK * along
    sprawls = trunk[2] < LEAST_TRUNK * size < np.hypot(*np.ptp(tips.mean(1), axis=0)[:2])
    if not (has_trunk or sprawls):
        return {}
    hips = figure.fork(chain.hub for pair in pairs for chain in pair)
    if hips is None or figure.names[hips] == OBJECT:
        return {}
    while figure.parents[hips] > 0 and _BACK.search(figure.names[figure.parents[hips]]):
        hips = figure.parents[hips]
    in_legs = {j for pair in pairs for c in pair for j in figure.skeleton.subtree(c.joints[0])}
    body = [j for j in figure.skeleton.subtree(hips)[1:] if j not in in_legs]
    named = next((j for j in body if labels[j][:2] == ("head", "")), None)

    middle, ahead = tops.mean(0), _ahead(standing, pairs, tips, named)
    left, roles = vector.cross(vector.Z, ahead), {"hips": hips}
    order = (tips.mean(1) @ ahead).argsort()
    for number, pair in enumerate((pairs[n] for n in order), 1):
        sides = sorted(pair, key=lambda chain: -heads[chain.joints[1]] @ left)
        for names, leg in zip(pair_roles(number), standing.twins(sides, middle, left), strict=True):
            joints = zip(names, leg, strict=True)
            roles |= {role: joint for role, joint in joints if joint is not None}
    head = named or _head(standing, body, pairs[order[-1]][0].hub, ahead)
    roles |= {"head": head} if head else {}
    return {role: figure.names[joint] for role, joint in roles.items()}


def _ahead(
    standing: Standing, pairs: list[tuple[Chain, Chain]], tips: Floats, head: int | None
) -> Vectors:
    """Towards a named head. Or else as the toes point, or the object, or the hierarchy."""
    heads, low, figure = standing.heads, standing.low, standing.figure
    across = np.array([heads[a.joints[1]] - heads[b.joints[1]] for a, b in pairs]) * (1, 1, 0)
    ahead = vector.unit(vector.cross(np.sign(across @ across[0]) @ across, vector.Z))
    first, *_, last = sorted((a.hub for a, _ in pairs), key=lambda hub: len(figure.lineage(hub)))
    size, chains = pairs[0][0].length, [chain for pair in pairs for chain in pair]
    paws = [
        standing.tails[c.joints[-1]] - heads[next(j for j in c.joints if low[j] < level)]
        for c in chains
        if low[c.joints[-1]] < (level := c.lowest + IN_PAW * c.length / 2)
    ]
    front = quat.rotate(figure.skeleton.rest.rotations[0], -vector.Y)
    clues = (
        (heads[head] - tips.mean((0, 1))) / size if head else 0 * ahead,
        np.reshape(paws, (-1, 3)).sum(0) / len(chains) / size,
        front * (abs(front @ ahead) > IN_LINE),
        (heads[last] - heads[first]) / size,
        0.1 * vector.X - vector.Y,
    )
    clue = next((each for each in clues if abs(each @ ahead) > APART), ahead)
    return np.asarray(ahead * np.sign(clue @ ahead))


def _head(standing: Standing, body: list[int], chest: int, ahead: Vectors) -> int | None:
    """Along the neck that leads farthest forward and up, to where jaw and ears branch off."""
    figure = standing.figure
    tops = [top for top in figure.children[chest] if top in body]
    beyond = [
        joint
        for top in tops
        if sum(np.isclose(figure.reach[top], figure.reach[j], 0.01) for j in tops) == 1  # no palp
        for joint in figure.skeleton.subtree(top)
        if joint in body
        and not standing.is_nub(joint)
        and (standing.tails[joint] - standing.heads[chest]) @ ahead > 0
    ]
    if not beyond:
        return None
    line = figure.lineage(max(beyond, key=lambda j: standing.heads[j] @ (ahead + vector.Z / 2)))
    neck = line[line.index(chest) + 1 :]
    return next((joint for joint in neck[1:] if len(figure.children[joint]) > 1), neck[-1])
