"""Writing a file whole, or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from .errors import MotionsmithError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a place beside `path` to write to. At the end, that file replaces `path`."""
    try:
        with TemporaryDirectory(dir=path.parent, prefix=".") as folder:
            yield (partial := Path(folder).resolve() / path.name)
            partial.replace(path)
    except OSError as error:
        raise MotionsmithError(
            f"'{path}' cannot be written ({error.strerror}): choose another place"
        ) from error
