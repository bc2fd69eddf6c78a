"""A clip as the command line names it."""

from dataclasses import dataclass
from pathlib import Path

from ..core.errors import MotionsmithError
from ..core.formats import SUFFIXES

FORMATS = (*SUFFIXES, ".fbx", ".glb", ".gltf", ".blend")


@dataclass(frozen=True)
class Source:
    path: Path
    action: str | None  # None where the file has only one

    @classmethod
    def parse(cls, text: str) -> "Source":
        """From FILE or FILE:ACTION. Either may itself hold colons."""
        colons = [index for index, letter in enumerate(text) if letter == ":"]
        for end in (len(text), *colons):
            path = Path(text[:end])
            if path.is_file():
                if path.suffix.lower() not in FORMATS:
                    raise MotionsmithError(f"Cannot read '{path}'; use {', '.join(FORMATS)}")
                return cls(path, text[end + 1 :] or None)
        raise MotionsmithError(f"There is no file '{text}'; check the path")

    @property
    def format(self) -> str:
        return self.path.suffix.lower()

    @property
    def is_capture(self) -> bool:
        return self.format in SUFFIXES
