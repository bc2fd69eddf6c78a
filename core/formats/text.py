"""The one place that reads capture files: encodings, line ends, numbers and limits."""

import codecs
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np

from .. import series
from ..arrays import Floats, Mask
from ..errors import MotionsmithError

MAX_BYTES = 1024**3
MAX_JOINTS = 4096
MAX_DEPTH = 512  # joints from a root to a tip
MAX_SAMPLES = 30_000_000  # frames times joints
MAX_MAGNITUDE = 1e12  # of any number, so that sums and squares fit Blender's 32-bit floats
MIN_FPS, MAX_FPS = 0.01, 100_000.0

_HEAD = 4096  # bytes that tell text from binary
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
_PADDING = "\x00\x1a"  # what C programs and DOS leave at the end of a file
# A comma between digits is a decimal comma; any other separates, as brackets do.
_PUNCTUATION = re.compile(r"[()]|(?<!\d),|,(?!\d)")
_LEAP = 90  # degrees
_SHORT_SHARE, _SHORT_RUN = (
    0.05,
    5,
)  # the most rows that are filled in: of all, and one after another
_COMMENT = re.compile(r"(?:^|\s)(?:#|//)")
# Western text often decodes as Shift-JIS too, but into rare kanji. Kana and the common kanji
# start with bytes that it uses only for punctuation, such as the apostrophe in a word.
_JAPANESE = re.compile(rb"[\x81-\x84\x88-\x90\x98]|(?<![A-Za-z])[\x91-\x97]|[\xa6-\xdf]{3}")


@dataclass(frozen=True, eq=False)
class Text:
    """A file's lines. Methods take indices into `lines`; messages count lines from 1."""

    name: str
    lines: list[str]

    def error(self, index: int | None, problem: str) -> MotionsmithError:
        """`problem` is a sentence without its capital, naming the culprit and the remedy."""
        place = self.name if index is None else f"{self.name}, line {index + 1}"
        return MotionsmithError(f"{place}: {problem.removesuffix('.')}.")

    def number(self, index: int, word: str) -> float:
        value = to_number(word)
        if value is None:
            raise self.error(index, f"{quoted(word)} is not a number; correct it")
        if not math.isfinite(value):
            raise self.error(index, f"{quoted(word)} is not a finite number; correct it")
        if abs(value) > MAX_MAGNITUDE:
            raise self.error(index, f"{quoted(word)} is too large to be motion; correct it")
        return value

    def numbers(self, index: int, words: Sequence[str], count: int | None = None) -> Floats:
        """The few numbers of one line, which must be `count` if that is given."""
        if count is not None and len(words) != count:
            raise self.error(index, f"expected {count} numbers but found {len(words)}; correct it")
        return np.array([self.number(index, word) for word in words], float)

    def table(
        self, indices: Sequence[int], columns: int, rows: Sequence[str], notes: list[str]
    ) -> Floats:
        """(len(indices), columns), in bulk. `rows` are the numbers of the lines at `indices`.

        A few short rows are filled in, since there is no telling which of their numbers is missing.
        """
        values = _parse_quickly(rows)
        if values is not None and values.shape == (len(rows), columns):
            return values
        # Row by row, so that the fault has a line, and memory is taken only for what is there.
        short = np.array([len(row.split()) < columns for row in rows], bool)
        longest = np.diff(series.runs(short)).max(initial=0)
        if short.all() or short.sum() > _SHORT_SHARE * len(rows) or longest > _SHORT_RUN:
            short[:] = False
        found = []
        for index, row in compress(zip(indices, rows, strict=True), ~short):
            values = _parse_quickly([row])
            if values is None or values.size != columns:
                values = self.numbers(index, row.split(), columns)
            found.append(values.ravel())
        values = np.array(found, float).reshape(len(found), columns)
        if not short.any():
            return values
        lines = [str(index + 1) for index in compress(indices, short)]
        shown = ", ".join(lines[:5]) + ", …" * (len(lines) > 5)
        notes.append(f"Filled in short rows of {self.name} from their neighbours: line {shown}.")
        return _filled_in(values, short)

    def rate(self, index: int, word: str) -> float:
        """Frames per second, from a frame time."""
        seconds = self.number(index, word)
        if not 1 / MAX_FPS <= seconds <= 1 / MIN_FPS:
            raise self.error(
                index,
                f"a frame time of {seconds:g} cannot be played; "
                "give the seconds per frame, such as 0.033333",
            )
        return 1 / seconds

    def check_size(
        self, index: int | None, *, joints: int = 1, depth: int = 1, frames: int = 1
    ) -> None:
        if joints > MAX_JOINTS:
            raise self.error(index, f"there are more than {MAX_JOINTS} joints; export fewer")
        if depth > MAX_DEPTH:
            raise self.error(index, f"joints nest more than {MAX_DEPTH} deep; export fewer")
        if frames * joints > MAX_SAMPLES:
            raise self.error(
                index,
                f"{frames:,} frames of {joints} joints exceed the limit of "
                f"{MAX_SAMPLES:,} joint poses; split the take",
            )


def read_text(path: Path) -> Text:
    data = _read_bytes(path)
    content = _decode(data).rstrip(_PADDING).lstrip("\ufeff")
    del data
    if _CONTROL.search(content, 0, _HEAD):
        raise _not_text(path)
    if not content or content.isspace():
        raise MotionsmithError(f"{path.name}, line 1: the file is empty; export it again.")
    if "\r" in content:
        # Not `splitlines`, which also breaks at characters that editors show within a line.
        content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Text(path.name, content.split("\n"))


def uncommented(line: str) -> str:
    """The line, trimmed, without a comment that starts a word with # or //."""
    if ("#" in line or "//" in line) and (comment := _COMMENT.search(line)):
        line = line[: comment.start()]
    return line.strip()


def without_punctuation(numbers: str) -> str:
    """Acclaim's files may write 1.5 0 2 as (1.5, 0, 2), or as 1.5,0,2."""
    if not any(mark in numbers for mark in "(),"):
        return numbers
    words = _PUNCTUATION.sub(" ", numbers).split()
    is_list = "." in numbers or any(word.count(",") > 1 for word in words)
    return " ".join(words).replace(",", " " if is_list else ",")


def to_number(word: str) -> float | None:
    """None for a word that is no number. NaN and infinity are left for the caller to judge."""
    if "_" in word:  # Python's own digit grouping
        return None
    try:
        return float(word.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return None


def quoted(word: str) -> str:
    """Text from a file, made short and printable for a message."""
    shown = "".join(letter if letter.isprintable() else "?" for letter in word[:40])
    return f'"{shown}…"' if len(word) > 40 else f'"{shown}"'


def _filled_in(values: Floats, missing: Mask) -> Floats:
    """With the missing rows between their neighbours.

    Where a number leaps, as an angle does from 180° to -180°, the nearer row is the safer guess.
    """
    places = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), np.arange(len(values)))
    before, after = values[np.floor(places).astype(int)], values[np.ceil(places).astype(int)]
    shares = (places % 1)[:, None]
    spans = np.maximum(abs(before), abs(after))
    leaps = (abs(after - before) > _LEAP) | ((before * after < 0) & (abs(spans - np.pi) < 0.5))
    whole = np.empty((len(missing), values.shape[1]))
    whole[~missing] = values
    whole[missing] = before + (after - before) * np.where(leaps, shares.round(), shares)
    return whole


def _read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise MotionsmithError(f"There is no file {path}; check the path.")
        if path.stat().st_size > MAX_BYTES:
            raise MotionsmithError(
                f"{path.name} is larger than the limit of {MAX_BYTES // 1024**2} MB; "
                "split the take."
            )
        return path.read_bytes()
    except OSError as error:
        raise MotionsmithError(
            f"{path.name} cannot be read ({error.strerror}); check its path and permissions."
        ) from error


def _not_text(path: Path) -> MotionsmithError:
    return MotionsmithError(
        f"{path.name}, line 1: this is binary data, not text; export it as BVH, BVA or ASF/AMC."
    )


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    # Without a mark, UTF-16 shows as a zero beside every ASCII character.
    head = data[:_HEAD]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return data.decode("utf-16-be" if even > odd else "utf-16-le", "replace")
    if (content := _decode_strictly(data, "utf-8")) is not None:
        return content
    if (content := _decode_strictly(data, "cp932")) is not None and _JAPANESE.search(data):
        return content
    return _decode_strictly(data, "cp1252") or data.decode("latin-1")


def _decode_strictly(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _parse_quickly(rows: Sequence[str]) -> Floats | None:
    """None unless the rows are of one length and hold only good numbers."""
    if not rows or not rows[0].strip():
        return None
    try:
        values = np.loadtxt((row.replace(",", ".") for row in rows), comments=None, ndmin=2)
    except ValueError:
        return None
    return values if values.min() >= -MAX_MAGNITUDE and values.max() <= MAX_MAGNITUDE else None
