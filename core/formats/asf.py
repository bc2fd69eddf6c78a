"""Acclaim's skeleton file."""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from .. import quat, vector
from ..arrays import Quats, Vectors
from .recording import Limits
from .text import Text, quoted, read_text, to_number, uncommented, without_punctuation

DOFS = ("tx", "ty", "tz", "rx", "ry", "rz", "l")

_KEYWORDS = frozenset(
    ("id", "name", "direction", "length", "axis", "dof", "limits", "bodymass", "cofmass")
)
_SECTION = re.compile(r":\s*(\S*)\s*(.*)")
_NAMING = (
    "name",
    "hierarchy",
    "documentation",
)  # in which brackets and commas may belong to a name

Line = tuple[int, list[str]]  # its index, and its words
Fields = dict[str, Line]  # by keyword, which is left out of the words


@dataclass(frozen=True, eq=False)
class Bone:
    """At rest, in world space. A bone starts where its parent ends."""

    name: str
    direction: Vectors
    length: float
    axis: Quats
    dofs: tuple[str, ...]  # in the order of an AMC row
    limits: Limits = field(default_factory=dict)
    parent: int = -1


@dataclass(frozen=True, eq=False)
class Asf:
    name: str  # of the file
    bones: tuple[Bone, ...]  # the root, then parents before children
    position: Vectors  # of the root
    length_unit: float  # the factor by which the exporter multiplied its lengths
    angle_unit: float  # radians
    notes: tuple[str, ...]


class Names:
    """Finds bones as rows spell them: exactly if possible, else in any letter case."""

    def __init__(self, names: list[str]) -> None:
        self._exact: dict[str, list[int]] = {}
        self._folded: dict[str, list[int]] = {}
        for number, name in enumerate(names):
            self._exact.setdefault(name, []).append(number)
            self._folded.setdefault(name.casefold(), []).append(number)
        self._most_words = max(name.count(" ") for name in names) + 1

    def leading(self, words: list[str]) -> tuple[list[int], list[str]]:
        """The bones of the longest name that the words start with, and the words after it."""
        for count in range(min(self._most_words, len(words)), 0, -1):
            name = " ".join(words[:count])
            if found := self._exact.get(name) or self._folded.get(name.casefold()):
                return found, words[count:]
        return [], words


def read_asf(path: Path) -> Asf:
    text = read_text(path)
    sections = _sections(text)
    if "root" not in sections and "bonedata" not in sections:
        raise text.error(0, "there is no :root or :bonedata section; choose an ASF skeleton")
    length_unit, angle_unit = _units(text, _fields(sections.get("units", [])))
    root = _fields(sections.get("root", []))
    blocks = _blocks(text, sections.get("bonedata", []))
    bones = [_root(text, root, angle_unit), *(_bone(text, *b, angle_unit) for b in blocks)]
    if blocks and "hierarchy" not in sections:
        raise text.error(blocks[-1][0], "no :hierarchy follows the bones; export the file again")
    parents = _parents(text, sections.get("hierarchy", []), bones)
    notes = tuple(
        f"{text.name} leaves bone {quoted(bone.name)} out of its hierarchy; it hangs from the root."
        for number, bone in enumerate(bones)
        if number and number not in parents
    )
    ordered = _from_the_root(text, bones, parents, [0, *(index for index, _ in blocks)])
    return Asf(text.name, ordered, _vector(text, root, "position"), length_unit, angle_unit, notes)


def _sections(text: Text) -> dict[str, list[Line]]:
    sections: dict[str, list[Line]] = {}
    section = ""
    for index, line in enumerate(map(uncommented, text.lines)):
        if heading := _SECTION.match(line):
            section, line = heading[1].lower(), heading[2]
        if section not in _NAMING and not line.lower().startswith("name"):
            line = without_punctuation(line)
        lines = sections.setdefault(section, [])
        if words := line.split():
            lines.append((index, words))
    return sections


def _fields(lines: list[Line]) -> Fields:
    return {words[0].lower(): (index, words[1:]) for index, words in lines}


def _units(text: Text, fields: Fields) -> tuple[float, float]:
    index, words = fields.get("length", (0, ["1"]))
    length = float(text.numbers(index, words[:1], 1)[0])
    if length <= 0:
        raise text.error(index, "the unit of length is not above 0; correct it")
    index, words = fields.get("angle", (0, ["deg"]))
    angle = "".join(words).lower()
    if not angle.startswith(("deg", "rad")):
        raise text.error(index, f"{quoted(angle)} is not a unit of angle; write deg or rad")
    return length, 1.0 if angle.startswith("rad") else math.radians(1)


def _blocks(text: Text, lines: list[Line]) -> list[tuple[int, Fields]]:
    """Each bone's fields, with the line on which they begin."""
    blocks: list[tuple[int, Fields]] = []
    fields: Fields | None = None
    for index, words in lines:
        keyword = words[0].lower()
        if keyword == "begin":
            blocks.append((index, fields := {}))
            text.check_size(index, joints=len(blocks) + 1)
        elif keyword == "end":
            fields = None
        elif fields is None and keyword in _KEYWORDS:
            raise text.error(index, f"{quoted(words[0])} is outside a bone; add the missing begin")
        elif fields is None:
            continue
        elif keyword in fields and keyword != "limits":
            raise text.error(index, f"the bone has a second {quoted(keyword)}; remove one")
        elif "limits" in fields and (keyword in ("limits", "inf") or not keyword.isalpha()):
            fields["limits"][1].extend(words[keyword == "limits" :])
        else:
            fields[keyword] = index, words[1:]
    return blocks


def _vector(text: Text, fields: Fields, keyword: str) -> Vectors:
    return text.numbers(*fields[keyword], 3) if keyword in fields else np.zeros(3)


def _order(text: Text, index: int, words: list[str]) -> str:
    order = "".join(words).upper() or "XYZ"
    if sorted(order) != ["X", "Y", "Z"]:
        raise text.error(index, f"{quoted(order)} is not an order of axes; write one such as XYZ")
    return order


def _dofs(text: Text, index: int, words: list[str]) -> tuple[str, ...]:
    dofs = tuple(word.lower() for word in words)
    for place, dof in enumerate(dofs):
        if dof not in DOFS or dof in dofs[:place]:
            raise text.error(
                index, f"{quoted(dof)} is unknown or repeated; use {', '.join(DOFS)}, once each"
            )
    return dofs


def _root(text: Text, fields: Fields, angle_unit: float) -> Bone:
    order = _order(text, *fields.get("axis", (0, [])))
    axis = quat.from_euler(_vector(text, fields, "orientation") * angle_unit, order)
    dofs = _dofs(text, *fields["order"]) if "order" in fields else DOFS[:6]
    return Bone("root", np.zeros(3), 0.0, axis, dofs)


def _bone(text: Text, begin: int, fields: Fields, angle_unit: float) -> Bone:
    for keyword in ("name", "direction", "length"):
        if keyword not in fields or not fields[keyword][1]:
            raise text.error(begin, f"the bone that begins here has no {keyword}; add it")
    index, words = fields.get("axis", (begin, ["0"] * 3))
    angles = text.numbers(index, words[:3], 3) * angle_unit
    dofs = _dofs(text, *fields.get("dof", (begin, [])))
    return Bone(
        name=" ".join(fields["name"][1]),
        direction=vector.unit(_vector(text, fields, "direction")),
        length=float(text.numbers(*fields["length"], 1)[0]),
        axis=quat.from_euler(angles, _order(text, index, words[3:])),
        dofs=dofs,
        limits=_limits(text, *fields["limits"], dofs, angle_unit) if "limits" in fields else {},
    )


def _limits(
    text: Text, index: int, words: list[str], dofs: tuple[str, ...], angle_unit: float
) -> Limits:
    if words and len(words) != 2 * len(dofs):
        raise text.error(
            index, f"{len(words)} limits do not suit {len(dofs)} dof; give a pair for each"
        )

    def bound(word: str, infinite: float) -> float:
        # The format has only "inf", and its place in the pair gives the sign.
        return infinite if math.isinf(to_number(word) or 0) else text.number(index, word)

    limits = {}
    for dof, low, high in zip(dofs, words[::2], words[1::2], strict=False):
        unit = angle_unit if dof.startswith("r") else 1
        least, greatest = sorted((bound(low, -math.inf), bound(high, math.inf)))
        limits[dof] = (least * unit, greatest * unit)
    return limits


def _parents(text: Text, lines: list[Line], bones: list[Bone]) -> dict[int, int]:
    names = Names([bone.name for bone in bones])
    parents: dict[int, int] = {}
    for index, words in lines:
        if len(words) == 1 and words[0].lower() in ("begin", "end"):
            continue
        parent = None
        while words:
            namesakes, words = names.leading(words)
            if not namesakes and (bare := without_punctuation(" ".join(words)).split()) != words:
                words = bare
                continue
            if not namesakes:
                raise text.error(index, f"{quoted(words[0])} is not in :bonedata; correct the name")
            if parent is None:  # of bones that share a name, the one that was hung last
                parent = max((n for n in namesakes if n in parents), default=namesakes[0])
            elif (
                child := next((n for n in namesakes if n and n not in parents), None)
            ) is not None:
                parents[child] = parent
            elif all(parents.get(n) != parent for n in namesakes):
                name = quoted(bones[namesakes[0]].name)
                raise text.error(index, f"{name} cannot have a further parent; remove it here")
    return parents


def _from_the_root(
    text: Text, bones: list[Bone], parents: dict[int, int], lines: list[int]
) -> tuple[Bone, ...]:
    children: list[list[int]] = [[] for _ in bones]
    for number in range(1, len(bones)):
        children[parents.get(number, 0)].append(number)
    placed: dict[int, Bone] = {}
    pending = [(0, -1, 1)]
    while pending:
        number, parent, depth = pending.pop()
        text.check_size(lines[number], depth=depth)
        pending += [(child, len(placed), depth + 1) for child in reversed(children[number])]
        placed[number] = replace(bones[number], parent=parent)
    for number, bone in enumerate(bones):
        if number not in placed:
            raise text.error(
                lines[number], f"{quoted(bone.name)} hangs from a loop; correct the :hierarchy"
            )
    return tuple(placed.values())
