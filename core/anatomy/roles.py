"""The anatomy that follows from the bones' roles."""

from collections.abc import Mapping
from dataclasses import astuple, replace
from itertools import pairwise
from typing import Any

from .. import vector
from ..errors import MotionsmithError
from ..skeleton import OBJECT, Skeleton
from .figure import Figure
from .names import other_side, read_names
from .parts import HUMAN_LEG, Anatomy, Arm, Leg
from .role_names import ARM_ROLES, ROLES, count_pairs, is_role, label_of, leg_roles

_LEG_PER_EXTENT = 0.4  # a person's leg against the diagonal of the box around them


def build_anatomy(skeleton: Skeleton, roles: Mapping[str, str]) -> Anatomy:
    """`roles` maps role to bone name. Legs and arms count only as complete pairs."""
    figure = Figure(skeleton)
    joints = look_up(skeleton, roles)
    for chain in (chains := leg_roles(joints)) + ARM_ROLES:
        for upper, lower in pairwise(role for role in chain if role in joints):
            _require_below(figure, joints, upper, lower)

    legs = tuple(
        Leg(joints[a], joints[b], joints[c], joints.get(d))
        for pair in zip(chains[::2], chains[1::2], strict=True)
        if all(role in joints for chain in pair for role in chain[:3])
        for a, b, c, d in pair
    )
    arms: tuple[Arm, ...] = ()
    if len(legs) <= 2 and all(role in joints for chain in ARM_ROLES for role in chain):
        arms = tuple(Arm(*(joints[role] for role in chain)) for chain in ARM_ROLES)

    hips = _hips(figure, joints, legs)
    size = _leg_length(figure, legs) if legs else _body_size(figure, hips)
    spine = _spine(figure, hips, joints.get("head"), arms)
    return Anatomy(skeleton, hips, legs, arms, spine, _fingers(figure, joints), size)


def resized(anatomy: Anatomy, skeleton: Skeleton) -> Anatomy:
    """On the same joints, at rest in another size or place."""
    figure, skin = Figure(skeleton), anatomy.foot_skin
    size = _leg_length(figure, anatomy.legs) if anatomy.legs else _body_size(figure, anatomy.hips)
    skin = skin and skin.scaled(size / anatomy.size)
    return replace(anatomy, skeleton=skeleton, size=size, foot_skin=skin)


def renumbered(anatomy: Anatomy, skeleton: Skeleton) -> Anatomy:
    """One without a skin, on a skeleton that has its joints in another order."""
    if skeleton is anatomy.skeleton:
        return anatomy
    index = {name: joint for joint, name in enumerate(skeleton.names)}
    new: dict[Any, Any] = {n: index[name] for n, name in enumerate(anatomy.skeleton.names)}
    new[None] = None  # a missing toe
    return Anatomy(
        skeleton,
        new[anatomy.hips],
        tuple(Leg(*(new[joint] for joint in astuple(leg))) for leg in anatomy.legs),
        tuple(Arm(*(new[joint] for joint in astuple(arm))) for arm in anatomy.arms),
        tuple(new[joint] for joint in anatomy.spine),
        tuple(sorted(new[joint] for joint in anatomy.fingers)),
        anatomy.size,
    )


def mirrored(anatomy: Anatomy) -> Anatomy:
    """As it is seen in a mirror, where each limb is on the other side."""
    order, skin = [n ^ 1 for n in range(len(anatomy.legs))], anatomy.foot_skin
    legs, skin = tuple(anatomy.legs[n] for n in order), skin and skin.mirrored(order)
    skeleton = replace(anatomy.skeleton, names=tuple(map(other_side, anatomy.skeleton.names)))
    return replace(anatomy, skeleton=skeleton, legs=legs, arms=anatomy.arms[::-1], foot_skin=skin)


def main_body(figure: Figure) -> int:
    """The bone that carries a rig without legs: the first down its trunk that is no mere root."""
    if not figure.bones:
        return 0
    trunk = [max(figure.bones, key=figure.counts.__getitem__)]
    while below := figure.children[trunk[-1]]:
        heaviest = max(below, key=figure.counts.__getitem__)
        beside = (other for other in below if other != heaviest)
        if any(figure.counts[other] > 2 and figure.moving[other] for other in beside):
            break
        trunk.append(heaviest)
    parts = [label.part for label in read_names(figure.names)]
    # Below a root that is keyed in place, or not at all, the next bone is the body.
    bodies = [joint for joint in trunk[:3] if parts[joint] != "root"] or trunk[:1]
    return max(bodies, key=lambda joint: (parts[joint] in ("hips", "hip"), figure.moving[joint]))


def look_up(skeleton: Skeleton, roles: Mapping[str, str]) -> dict[str, int]:
    holders: dict[str, str] = {}
    if count_pairs(role for role, name in roles.items() if name) > 1:  # its arms are forelegs
        roles = {
            role: name for role, name in roles.items() if all(role not in arm for arm in ARM_ROLES)
        }
    for role, name in roles.items():
        if not is_role(role):
            raise MotionsmithError(f"There is no role '{role}'; use one of {', '.join(ROLES)}")
        if name == OBJECT:  # an empty field
            continue
        if name not in skeleton.names:
            raise MotionsmithError(
                f"The rig has no bone '{name}'; choose another for {label_of(role)}"
            )
        if name in holders:
            raise MotionsmithError(
                f"Bone '{name}' is both {label_of(holders[name])} and {label_of(role)}; "
                "choose another for one of them"
            )
        holders[name] = role
    return {role: skeleton.names.index(name) for name, role in holders.items()}


def _require_below(figure: Figure, joints: dict[str, int], upper: str, lower: str) -> None:
    if joints[upper] not in figure.lineage(joints[lower]):
        raise MotionsmithError(
            f"{label_of(lower)} '{figure.names[joints[lower]]}' is not below {label_of(upper)} "
            f"'{figure.names[joints[upper]]}'; choose bones of one chain"
        )


def _hips(figure: Figure, joints: dict[str, int], legs: tuple[Leg, ...]) -> int:
    if not legs:
        return joints["hips"] if "hips" in joints else main_body(figure)
    fork = figure.fork(leg.thigh for leg in legs)
    if fork is None or any(fork == leg.thigh for leg in legs):
        left, *_, right = (figure.names[leg.thigh] for leg in legs)
        raise MotionsmithError(
            f"Thighs '{left}' and '{right}' do not branch from one bone; choose two that do"
        )
    if "hips" not in joints:
        return fork
    for thigh in (chain[0] for chain in leg_roles(joints) if chain[0] in joints):
        _require_below(figure, joints, "hips", thigh)
    return joints["hips"]


def _leg_length(figure: Figure, legs: tuple[Leg, ...]) -> float:
    total = 0.0
    for leg in legs:
        for upper, lower in pairwise((leg.thigh, leg.shin, leg.foot)):
            if figure.distance(upper, lower) <= vector.TINY:
                raise MotionsmithError(
                    f"Bones '{figure.names[upper]}' and '{figure.names[lower]}' start at the same "
                    "point; choose the bones that start at the hip, the knee and the ankle"
                )
            total += figure.distance(upper, lower)
    return total / len(legs)


def _body_size(figure: Figure, body: int) -> float:
    size = _LEG_PER_EXTENT * figure.extent(figure.skeleton.subtree(body))
    return size if size > vector.TINY else HUMAN_LEG


def _spine(figure: Figure, hips: int, head: int | None, arms: tuple[Arm, ...]) -> tuple[int, ...]:
    """Up to the head, or failing that to the chest."""
    for top in (head, figure.fork(arm.upper_arm for arm in arms)):
        if top is not None and hips in (chain := figure.lineage(top)):
            return tuple(chain[chain.index(hips) + 1 :])
    return ()


def _fingers(figure: Figure, joints: dict[str, int]) -> tuple[int, ...]:
    """All below the hands but the palms and what they hold; failing that, by name."""
    labels = read_names(figure.names)

    def below(chains: list[list[str]]) -> set[int]:
        ends = [joints[chain[2]] for chain in chains if chain[2] in joints]
        return {joint for end in ends for joint in figure.skeleton.subtree(end)[1:]}

    fingers = {j for j in below(ARM_ROLES) if labels[j].part not in ("hand", "accessory")}
    if not fingers:  # a control rig's fingers follow the hand through constraints
        named = {j for j, label in enumerate(labels) if label.part == "finger" and label.side}
        fingers = named - below(leg_roles(joints))
    return tuple(sorted(fingers))
