"""Mirror Clip, on the channels of any rig."""

from dataclasses import replace

import numpy as np

from ...core import vector
from ...core.anatomy import Anatomy
from ...core.anatomy.names import other_side
from ...core.cleanup.mirroring import Reflection
from ...core.contact.masses import Masses
from ...core.errors import MotionsmithError
from ...core.rigs.matrices import transformed
from ...core.rigs.table import SCALE
from ..common.wording import counted
from ..scene.actions.animation import Animation
from ..scene.playing.checking import some_of
from ..scene.rigs.body import has_controls
from ..scene.rigs.renaming import renamed
from ..scene.rigs.rig import Rig
from ..scene.rigs.roles import anatomy_of, bones_of
from ..scene.rigs.wiring import split_path
from ..scene.units import in_metres
from .deriving import Made, Source

_COMPARED_FRAMES = 12
_MOST_MISS = 0.2  # of a leg


def mirrored(source: Source, name: str) -> Made:
    """Bone by bone, so that a control rig's controls and switches change sides too."""
    reader, obj, rig = source.reader, source.reader.object, source.reader.plain_rig
    channels, clip, is_rigged = (
        reader.channels,
        rig.clip(source.values),
        has_controls(obj, reader.scene),
    )
    anatomy = (
        anatomy_of(obj, *reader.detect_roles())
        if is_rigged
        else reader.anatomy(clips=[source.clip])
    )
    is_partial = source.is_partial
    reflection = Reflection.of(rig.skeleton, anatomy, None if is_rigged else source.clip)

    swapped, names = source.values.copy(), rig.skeleton.names
    scales = channels.by_joint(source.values)[:, reflection.twins, SCALE]
    channels.by_joint(swapped)[:, 1:, SCALE] = np.einsum(
        "jab,fjb->fja", reflection.matrices**2, scales
    )[:, 1:]
    twins = {name: names[twin] for name, twin in zip(names, reflection.twins, strict=True)}
    for column in np.flatnonzero(channels.switches & ~channels.of_object).tolist():
        path, index = channels.names[column]
        paths = renamed(path, twins) if split_path(path)[0] else other_side(path), other_side(path)
        twin = next(
            (
                channels.columns[p, index]
                for p in paths
                if p != path and (p, index) in channels.columns
            ),
            column,
        )
        swapped[:, column] = source.values[:, twin]

    if not is_partial:
        reader.keyed |= channels.existing(rig.changed(swapped, source.values))
    rig = Rig(channels, reader.scene, swapped[0], reader.keyed)
    image = replace(reflection(clip), extras=rig.clip(swapped).extras)
    values = rig.values(image, swapped[0])
    result = source.with_values(values, name)
    # Or the side that had no keys would keep whatever pose it has.
    keyed = channels.by_joint(reader.keyed_by(source.animation))
    others = channels.mask(())
    channels.by_joint(others)[:] = keyed[reflection.twins] & ~keyed
    channels.write(
        result,
        source.frames,
        values,
        channels.with_whole_rotations(others) & ~reader.keyed_by(result),
    )
    for marker in result.action.pose_markers:
        marker.name = other_side(marker.name)
    if is_partial:
        return Made(result, "a part of the body, without the legs")
    return Made(result, _likeness(source, result, reflection, anatomy))


def _likeness(source: Source, result: Animation, reflection: Reflection, anatomy: Anatomy) -> str:
    """As Blender plays both."""
    reader, frames = source.reader, source.frames[some_of(len(source.frames), _COMPARED_FRAMES)]
    bones = np.array(bones_of(anatomy, reader.channels.index))
    bones = bones[Masses.of(anatomy).joints] if anatomy.is_biped else bones
    own, image = (
        transformed(
            in_metres(reader.stand_in(each).matrices(frames), reader.scene)[..., :3, 3],
            np.linalg.inv(reader.plain_rig.place.to_world),
        )
        for each in (source.animation, result)
    )
    gaps = own[:, reflection.twins[bones]] @ reflection.outer - image[:, bones]
    gap = vector.length(gaps - gaps.mean((0, 1))).max()
    if anatomy.is_animal and gap > _MOST_MISS * anatomy.size:
        raise MotionsmithError(
            f"Its mirror image would be {100 * gap:.0f} cm off, since an animal is mirrored by its "
            "rest pose: give it one that stands evenly"
        )
    pairs = (reflection.twins != np.arange(len(reflection.twins))).sum() // 2
    return f"{counted(pairs, 'pair')} of bones, within {100 * gap:.1f} cm of its reflection"
