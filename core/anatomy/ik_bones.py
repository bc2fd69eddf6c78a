"""The bones that an engine or an exporter keeps beside the body, for its own IK to aim at."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from .. import vector
from ..reparenting import Rehanging
from ..skeleton import OBJECT
from .names import read_names
from .parts import Anatomy

AT_END, ON_FOOT = 0.02, 0.8  # of a leg: how near to its limb's end a target, and a foot's pivot, is
_IK = re.compile(r"(?<![a-z])ik(?![a-z])|IK|Ik|^ik|(?i:target|goal)")
_PARTS = {
    "pole": re.compile("(?i)pole|knee|elbow|orient"),
    "foot": re.compile("(?i)foot|heel|toe|ankle"),
    "hand": re.compile("(?i)hand|wrist"),
}


def ik_bones(anatomy: Anatomy) -> dict[int, int]:
    """For each bone outside the body that stands for a part of a limb, that limb's joint."""
    skeleton, heads = anatomy.skeleton, anatomy.skeleton.rest.positions
    body = {*skeleton.subtree(anatomy.hips), *skeleton.ancestors(anatomy.hips)}
    outside = [j for j in range(len(skeleton)) if j not in body and skeleton.names[j] != OBJECT]
    if not (outside and anatomy.limbs):
        return {}
    roots, middles, ends = np.array(anatomy.limbs).T
    labels, hosts = read_names(skeleton.names), {}
    for joint in (each for each in outside if skeleton.movable[each]):
        name, side = skeleton.names[joint], labels[joint].side
        gaps = vector.length(heads[ends] - heads[joint]) / anatomy.size
        part = next((part for part, pattern in _PARTS.items() if pattern.search(name)), "")
        if gaps.min() < AT_END:
            hosts[joint] = ends[gaps.argmin()]
        elif part == "pole" and side:
            hosts[joint] = roots[vector.length(heads[middles] - heads[joint]).argmin()]
        elif part and _IK.search(name) and (side or "gun" in name.lower()):
            # Characters keep an engine's IK bones where its own mannequin has them.
            sides = [n for n, end in enumerate(ends) if labels[end].side == (side or "right")]
            limbs = [n for n in sides if (n < len(anatomy.legs)) == (part == "foot")]
            if limbs:
                hosts[joint] = ends[limbs[0]]
        elif part == "foot" and side and gaps[: len(anatomy.legs)].min(initial=1) < ON_FOOT:
            hosts[joint] = ends[gaps[: len(anatomy.legs)].argmin()]
    return {joint: int(host) for joint, host in hosts.items()}


def with_ik_bones(hanging: Rehanging, hosts: Collection[tuple[int, int]]) -> Rehanging:
    """With these of the `ik_bones` hung from their limbs. Those named for an end rest on it."""
    if not hosts:
        return hanging
    more = Rehanging.of(hanging.skeleton, dict(hosts))
    skeleton = more.skeleton
    translations = skeleton.rest_translations.copy()
    for joint in more.moved:
        name = skeleton.names[joint]
        is_end = _IK.search(name) and re.search("(?i)foot|hand", name)
        if is_end and not _PARTS["pole"].search(name) and "roll" not in name.lower():
            translations[joint] = 0
    skeleton = replace(skeleton, rest_translations=translations)
    return Rehanging(hanging.original, skeleton, hanging.sources[more.sources])
