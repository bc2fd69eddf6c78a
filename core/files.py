"""Writing a file whole, or not at all."""

import os
import secrets
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import MotionsmithError

# Blender's writers can run out of space without a word. A whole file has these last bytes.
_ENDINGS = {".blend": b"\xb1\xea\x92\x8f", ".png": b"IEND\xaeB`\x82"}  # a .blend is compressed
_unfinished: set[Path] = set()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a free name beside `path` to write to. At the end, that file replaces `path`.

    It is in no folder of its own: on Windows it would keep that folder's private permissions.
    """
    destination = path.resolve()  # a link stays one
    partial = destination.with_name(f".motionsmith-{secrets.token_hex(4)}{path.suffix.lower()}")
    _unfinished.add(partial)
    try:
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        if not is_whole(partial):
            raise unwritable(path, "it was cut short, as on a full disk")
        partial.replace(destination)
    except OSError as error:
        raise unwritable(path, error.strerror or str(error)) from error
    finally:
        _remove(partial)
        _unfinished.discard(partial)


def unwritable(path: Path, reason: str) -> MotionsmithError:
    return MotionsmithError(
        f"'{path}' cannot be written ({reason}): make room, or choose another place"
    )


def remove_unfinished() -> None:
    """For a process that is about to end in the middle of writing."""
    for partial in _unfinished:
        _remove(partial)


def is_whole(path: Path) -> bool:
    size, ending = path.stat().st_size, _ENDINGS.get(path.suffix, b"")
    if path.suffix == ".mp4":
        return b"moov" in _whole_boxes(path, size)  # the index, which is written last
    with path.open("rb") as file:
        file.seek(max(size - len(ending), 0))
        return size > 0 and file.read() == ending


def _whole_boxes(path: Path, size: int) -> Iterator[bytes]:
    """The kinds of an MP4's top-level boxes, up to the first that is cut short."""
    with path.open("rb") as file:
        while len(head := file.read(16)) >= 8:
            length, kind, long_length = struct.unpack(">I4sQ", head.ljust(16, b"\0"))
            length = long_length if length == 1 else length
            if length < 8 or file.seek(length - len(head), os.SEEK_CUR) > size:
                return
            yield kind


def _remove(partial: Path) -> None:
    for leftover in partial, partial.with_name(f"{partial.name}@"):  # Blender saves through that
        with suppress(OSError):
            leftover.unlink()
