"""The HIERARCHY section of a BVH file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..arrays import Vectors
from .text import Text, quoted, to_number

_WORD = re.compile(r"[{}]|[^\s{}]+")
# A name runs to its block or a comment. Braces inside it, and "Bone #2", belong to it.
_NAME_END = re.compile(r"\{\s*(?:$|offset\b|channels\b|[}#/])|\s#(?!\d)|\s//", re.IGNORECASE)
_CHANNEL = re.compile("[xyz](?:position|rotation|scale)")
_ENDS = {"end", "endsite", "end_site"}
_OPENERS = {"root", "joint", *_ENDS}
_MOTION = {"motion", "frames"}
_KEYWORDS = {"hierarchy", "{", "}", "offset", "channels", *_OPENERS, *_MOTION}


@dataclass(eq=False)
class Joint:
    name: str
    parent: int
    offset: Vectors | None = None
    columns: dict[str, int] = field(default_factory=dict)  # by channel, in the listed order
    ends: list["Joint"] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Hierarchy:
    joints: list[Joint]
    columns: int
    motion: int  # the line on which the MOTION section starts
    notes: list[str]


class _Statement(NamedTuple):
    line: int
    keyword: str
    words: list[str]


def read_hierarchy(text: Text) -> Hierarchy:
    start, notes = _find_start(text)
    joints: list[Joint] = []
    blocks: list[tuple[Joint, int | None]] = []  # those open; an End Site has no index
    columns, line, awaits_brace = 0, start, False
    for line, keyword, words in _statements(text, start):
        if awaits_brace != (keyword == "{"):
            problem = "a { is missing; add it" if awaits_brace else "this { has no JOINT; remove it"
            raise text.error(line, problem)
        awaits_brace = keyword in _OPENERS
        if keyword in _MOTION:
            if blocks:
                raise text.error(line, f"{quoted(blocks[-1][0].name)} is not closed; add its }}")
            if not joints:
                raise text.error(line, "the hierarchy has no ROOT; export the skeleton too")
            return Hierarchy(joints, columns, line, notes)
        if keyword in ("root", "joint") or (keyword in _ENDS and blocks):
            parent = blocks[-1][1] if blocks else -1
            if parent is None:
                raise text.error(line, "the End Site above is not closed; add its }")
            if keyword == "joint" and joints and not blocks:
                raise text.error(line, "this JOINT has no parent; remove the extra } above it")
            if keyword in _ENDS:
                joints[parent].ends.append(Joint("End Site", parent))
                blocks.append((joints[parent].ends[-1], None))
            else:
                joints.append(Joint(words[0], parent))
                blocks.append((joints[-1], len(joints) - 1))
                text.check_size(line, joints=len(joints), depth=len(blocks))
        elif keyword in ("hierarchy", "{"):
            continue
        elif not blocks:
            raise text.error(line, f"{keyword.upper()} is outside every joint; check the braces")
        elif keyword == "offset":
            blocks[-1][0].offset = text.numbers(line, words, 3)
        elif keyword == "channels":
            columns = _add_channels(text, line, words, blocks[-1][0], columns)
        elif (closed := blocks.pop())[0].offset is None and closed[1] is not None:
            raise text.error(line, f"{quoted(closed[0].name)} has no OFFSET; add one")
    raise text.error(line, "the file ends before its MOTION section; export it again")


def _find_start(text: Text) -> tuple[int, list[str]]:
    skipped = False
    for index, line in enumerate(text.lines):
        first = "".join(line.split(maxsplit=1)[:1]).lower()
        if first.rstrip(":") in ("hierarchy", "root"):
            return index, [f"Ignored the text before line {index + 1}."] if skipped else []
        skipped |= bool(first) and not first.startswith(("#", "//"))
    raise text.error(0, "there is no HIERARCHY; export the take as BVH with its skeleton")


def _statements(text: Text, start: int) -> Iterator[_Statement]:
    """Each keyword with the words that follow it, however they are spread over lines."""
    current = _Statement(start, "hierarchy", [])
    for index in range(start, len(text.lines)):
        line, position = text.lines[index], 0
        while (match := _WORD.search(line, position)) and not match[0].startswith(("#", "//")):
            word, position = match[0], match.end()
            keyword = word.lower().partition(":")[0]
            if keyword not in _KEYWORDS:
                if not _belongs(word, current, index):
                    raise text.error(index, f"{quoted(word)} has no place here; correct it")
                current.words.append(word)
                continue
            yield current
            current = _Statement(index, keyword, [])
            if keyword in _MOTION:
                yield current
                return
            if keyword in _OPENERS:
                end = _NAME_END.search(line, position)
                stop = end.start() if end else len(line)
                current.words.append(" ".join(line[position:stop].split()))
                position = stop
    yield current


def _belongs(word: str, statement: _Statement, line: int) -> bool:
    if statement.keyword not in ("offset", "channels"):
        return False
    is_value = to_number(word) is not None or bool(_CHANNEL.fullmatch(word.lower()))
    return line == statement.line or is_value


def _add_channels(text: Text, line: int, words: list[str], joint: Joint, columns: int) -> int:
    """Gives the channels their columns, and returns the next free one."""
    count = to_number(words[0]) if words else None
    if count is not None:
        words = words[1:]
    for column, word in enumerate(words, columns):
        if not _CHANNEL.fullmatch(word.lower()):
            raise text.error(line, f"{quoted(word)} is no channel; use one such as Xrotation")
        if word.lower() in joint.columns:
            raise text.error(line, f"the channel {word} is listed twice; correct the line")
        joint.columns[word.lower()] = column
    if count is not None and count != len(words):
        raise text.error(line, f"CHANNELS counts {count:g} but lists {len(words)}; correct it")
    return columns + len(words)
