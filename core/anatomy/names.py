"""What bone names say, across the conventions of rigging tools and capture systems."""

import re
import string
from collections import defaultdict
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from ..skeleton import ADDED, OBJECT, RIDER
from .figure import Figure
from .parts import Arm, Leg

_TERMS = {
    "hips": "hips pelvis",
    "hip": "hip",  # the hips where it has no side, and some rigs' thigh where it has one
    "thigh": "thigh upleg upperleg legupper legup femur",
    "leg": "leg",
    "shin": "shin calf lowerleg leglower lowleg loleg foreleg tibia knee",
    "foot": "foot ankle",
    "toe": "toe toes toebase ball forefoot",
    "shoulder": "shoulder shldr",
    "arm": "arm",
    "upper_arm": "upperarm armupper uparm humerus",
    "forearm": "forearm lowerarm armlower lowarm loarm radius elbow",
    "hand": "hand wrist",
    "head": "head",
    "finger": "finger fingers thumb index middle mid ring pinky little",
    "root": "root master reference main armature",
}
_PARTS = {term: part for part, terms in _TERMS.items() for term in terms.split()}
_SIDES = {"l": "left", "lf": "left", "left": "left", "r": "right", "rt": "right", "right": "right"}
_OTHER_SIDE = {
    spelt(word): spelt(other)
    for pair in (("l", "r"), ("lf", "rt"), ("left", "right"))
    for word, other in (pair, pair[::-1])
    for spelt in (str.lower, str.upper, str.title)
}
# Bones that serve a limb without being one of its joints.
_ACCESSORY = re.compile(
    r"ik|pole|target|tweak|twist|roll|mch|vis|nub|end|top|tip|site|parent|socket|slot|handslot"
    r"|prop|weapon|attach|heel"
)
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_GLUED_SIDE = re.compile(r"(left|right|l|r)(.+)")


class Label(NamedTuple):
    part: str  # a key of _TERMS, "accessory", or ""
    side: str  # "left", "right" or ""
    is_control: bool  # the bone that an animator keys, where a rig has several for one part


@lru_cache(maxsize=16)
def read_names(names: tuple[str, ...]) -> tuple[Label, ...]:
    """A prefix that every bone has is the character's name, whatever words it holds."""
    bones = (name for name in names if name != OBJECT and not name.startswith((RIDER, ADDED)))
    columns = zip(*bones, strict=False)
    shared = "".join(column[0] for column in takewhile(lambda c: len(set(c)) == 1, columns))
    start = len(shared.rstrip(string.ascii_letters))
    rider = Label("accessory", "", False)
    return tuple(
        rider if name.startswith(RIDER) else _read_name(name[start * (name[:1] != ADDED) :])
        for name in names
    )


def other_side(name: str) -> str:
    """With left for right, however it spells them."""
    return _WORD.sub(lambda word: _OTHER_SIDE.get(word[0], word[0]), name)


def _read_name(name: str) -> Label:
    words = [word.lower() for word in _WORD.findall(re.split("[:|]", name)[-1])]
    side, rest = "", []
    for word in words:
        glued = _GLUED_SIDE.fullmatch(word)
        if word in _SIDES:
            side = _SIDES[word]
        elif glued and glued[2] in _PARTS:  # ASF's "lfemur"
            side = _SIDES[glued[1]]
            rest.append(glued[2])
        else:
            rest.append(word)
    # MakeHuman marks the spacers between its joints with two underscores.
    if name.startswith("__") or any(map(_ACCESSORY.fullmatch, rest)):
        return Label("accessory", side, False)
    # The last term counts: a prefix can be anything, and "HandThumb" is a thumb.
    for last in reversed(range(len(rest))):
        part = _PARTS.get("".join(rest[max(last - 1, 0) : last + 1])) or _PARTS.get(rest[last])
        if part:
            return Label(part, side, "fk" in rest)
    return Label("", side, False)


class NamedParts:
    """The limbs whose names and order in the hierarchy agree."""

    def __init__(self, figure: Figure) -> None:
        self.figure = figure
        self.labels = read_names(figure.names)
        self._joints: dict[tuple[str, str], list[int]] = defaultdict(list)
        for joint, label in enumerate(self.labels):
            self._joints[label.part, label.side].append(joint)

    def called(self, part: str, side: str = "") -> list[int]:
        return self._joints[part, side]

    def legs(self) -> tuple[Leg, ...]:
        found = self._limbs(("thigh", "leg", "hip"), ("shin", "leg"), "foot")
        return tuple(Leg(thigh, shin, foot, self._toe(foot)) for thigh, shin, foot in found)

    def arms(self) -> tuple[Arm, ...]:
        found = self._limbs(("upper_arm", "arm", "shoulder"), ("forearm", "arm"), "hand")
        return tuple(Arm(*joints) for joints in found)

    def _limbs(
        self, uppers: tuple[str, ...], lowers: tuple[str, ...], end: str
    ) -> list[tuple[int, int, int]]:
        """Left and right, or neither. `uppers` and `lowers` go from the clearest name down."""
        limbs = []
        for side in ("left", "right"):
            chains = []
            for tip in self.called(end, side):
                above = self.figure.lineage(tip)
                last = self._first(above, (end,), side)
                lower = self._first(above[: above.index(tip)], lowers, side)
                if last != tip or lower is None:
                    continue
                upper = self._first(above[: above.index(lower)], uppers, side)
                if upper is not None:
                    chains.append((upper, lower, tip))
            if not chains:
                return []
            limbs.append(max(chains, key=self._merit))
        return limbs

    def _first(self, chain: list[int], parts: tuple[str, ...], side: str) -> int | None:
        """The topmost, since a limb that is split for twisting repeats its name."""
        matches = (j for part in parts for j in chain if self.labels[j][:2] == (part, side))
        return next(matches, None)

    def _merit(self, chain: tuple[int, int, int]) -> tuple[int, bool]:
        return sum(self.figure.moving[joint] for joint in chain), self.labels[chain[0]].is_control

    def _toe(self, foot: int) -> int | None:
        below = self.figure.skeleton.subtree(foot)[1:]
        side = self.labels[foot].side
        # Where the ankle has its own name, the "foot" below it starts at the ball.
        if "ankle" in self.figure.names[foot].lower():
            ball = self._first(below, ("foot",), side)
            if ball is not None:
                return ball
        return self._first(below, ("toe",), side)
