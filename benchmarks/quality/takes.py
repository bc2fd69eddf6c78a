"""What is measured on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import bpy

from motionsmith.core import MotionsmithError
from motionsmith.core.formats import SUFFIXES, write_bvh
from motionsmith.core.samples import CLIP_NAMES, LIBRARY_NAMES, sample_clip
from motionsmith.operators.common.calling import call

from .playing import FPS

Table: TypeAlias = Iterator[list[str]]  # a heading, and then the rows


@dataclass(frozen=True)
class Inputs:
    takes: Sequence[Path]
    characters: Sequence[Path]
    scratch: Path  # a folder
    count: int = 40
    seed: int = 0


def find_takes(paths: Sequence[Path]) -> list[Path]:
    listed = [
        file for path in paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])
    ]
    if not (takes := [path.resolve() for path in listed if path.suffix.lower() in SUFFIXES]):
        raise MotionsmithError(f"There is no BVH, BVA or AMC file in {paths[0]}: give another")
    return takes


def write_sample_takes(folder: Path) -> list[Path]:
    """As files, so that they go the same way as captures."""
    paths = {name: folder / f"{name}.bvh" for name in (*CLIP_NAMES, *LIBRARY_NAMES)}
    for name, path in paths.items():
        write_bvh(sample_clip(name, FPS), path)
    return list(paths.values())


def import_takes(paths: Sequence[Path]) -> tuple[Any, list[Any]]:
    """The first one's armature, active and playing nothing, and an action on it for each."""
    context: Any = bpy.context
    actions = []
    for number, path in enumerate(paths):
        target = "ACTIVE" if number else "NEW"
        call("motionsmith.import_mocap", filepath=str(path), target=target, drop_t_pose=True)
        actions.append(context.object.animation_data.action)
        context.object.animation_data_clear()
    call("motionsmith.detect_roles")
    return context.object, actions
