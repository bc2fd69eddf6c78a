"""From what the user chose to a torn sheet in the scene."""

import cmath
import hashlib
from functools import partial
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Material, Mesh, Object
from mathutils import Matrix

from ...core import vector
from ...core.arrays import Floats, Planar
from ...core.errors import MotionsmithError
from ...core.paper import (
    Hand,
    Tear,
    TearOptions,
    fit_guide,
    hands_along,
    tear,
    tear_sound,
    usual_hands,
)
from ...core.paper.hands import tear_heading
from ...core.paper.pieces import animation_of
from ..common import progress
from ..common.not_none import not_none
from ..common.options import plain_values
from ..common.selection import require_editable, select_only
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.geometry.curves import read_curve
from ..scene.geometry.visibility import evaluated
from ..scene.units import extend_range, frame_rate, metres_per_unit, playing_range, time_stretch
from ..scene.view import sheet_spot
from . import torn
from .edits import Edits, landmarks_of
from .hands import PARTS, add_hands, keyed_range, parts_of, read_hands
from .material import paper_material, with_rim
from .mesh import triangulate, write_sheet
from .sheets import is_torn
from .sound import add_sound
from .sources import PaperToTear, paper_to_tear, sheet_space


def tear_paper(
    context: Context,
    options: TearOptions,
    source: Object | None,
    side: str,
    curve: Object | None,
    image: str,
    transaction: Transaction,
) -> tuple[Object, Tear]:
    """Add a sheet with its hands, or make the earlier result over."""
    scene = transaction.scene
    made_from = side if is_torn(source) else "MESH" if source else "A4"
    metres = stored.of(source).tear.metres if source and made_from == side else 0
    metres = metres or metres_per_unit(scene)
    world, from_source = sheet_space(source, metres, transaction)
    first = playing_range(scene)[0]
    paper = paper_to_tear(made_from, source, from_source, metres, first, transaction)
    frames, outline = paper.frames(options.frames, options.resolution), paper.flat.outline
    to_sheet = np.linalg.pinv(world)
    drawn = _drawn(curve, to_sheet, metres) if curve else None
    guide = None if drawn is None else fit_guide(outline, drawn)
    if guide is None:
        hands = usual_hands(outline, options, paper.heading)
    else:
        hands = hands_along(outline, guide, options)

    earlier = torn.earlier_result(scene, source)
    if earlier:
        require_editable(earlier)
    sheet = earlier or _new_sheet(f"{source.name} Torn" if source else "Paper", transaction)
    edits = Edits(Edits.of(source).delay if paper.piece else 0, np.eye(4))
    parts, hands = add_hands(sheet, hands, frames + edits.delay, metres, transaction)
    materials = _materials(source, image, options, frames, edits.delay, transaction)
    if earlier:
        torn.clear(earlier, transaction)
    result = _build(sheet, paper, hands, guide, options, materials, edits, transaction)

    def finish() -> None:
        data = stored.of(sheet).tear
        data.made_from, data.source, data.from_source = made_from, source, from_source.ravel()
        _remember_curve(data, curve, drawn, to_sheet)
        for role, part in zip(PARTS, parts, strict=True):
            setattr(data, role, part)
        if not source:  # it has to stay beneath a curve
            not_none(context.view_layer).update()
            sheet.location = data.home = sheet_spot(context, only_up=bool(curve))
        _show(context, sheet, parts, source, world)

    transaction.on_success(finish)
    return sheet, result


def update_tear(sheet: Any, options: TearOptions, transaction: Transaction) -> Tear:
    """Tear the sheet as its hands now move. It lasts until their last key."""
    require_editable(sheet)
    data = stored.of(sheet).tear
    if data.made_from != "A4" and not data.source:
        raise MotionsmithError(f'The original of "{sheet.name}" was deleted: tear a new sheet')
    parts = parts_of(sheet, data)
    from_source = np.reshape(data.from_source, (4, 4))
    paper = paper_to_tear(
        data.made_from, data.source, from_source, data.metres, data.first, transaction
    )
    edits, (begin, end) = Edits.of(sheet), keyed_range(parts) or (paper.first, paper.first)
    # The hands' keys may or may not have been moved along with the sheet's.
    delay = min(edits.delay, 0, key=lambda each: abs(paper.first + each - begin))
    last = int(np.ceil(end)) - delay
    count = last - paper.first + 1 if last > paper.first else data.last - data.first + 1
    frames = paper.frames(count, options.resolution)
    hands = read_hands(sheet, parts, frames + delay, data.metres)

    guide = None
    if data.curve and data.curve.users_scene:
        # A sheet that was moved away from its curve keeps its tear.
        to_sheet = np.reshape(data.to_sheet, (4, 4))
        drawn = _drawn(data.curve, to_sheet, data.metres)
        if _fingerprint(drawn) != data.drawn:
            to_sheet = np.linalg.pinv(np.array(sheet.matrix_world) @ edits.applied)
            drawn = _drawn(data.curve, to_sheet, data.metres)
        guide = fit_guide(paper.flat.outline, drawn)
        transaction.on_success(lambda: _remember_curve(data, data.curve, drawn, to_sheet))
    torn.discard_sound(sheet, transaction)
    materials = list(sheet.data.materials)
    return _build(sheet, paper, hands, guide, options, materials, edits, transaction)


def _build(
    sheet: Any,
    paper: PaperToTear,
    hands: tuple[Hand, Hand],
    guide: Planar | None,
    options: TearOptions,
    materials: list[Material | None],
    edits: Edits,
    transaction: Transaction,
) -> Tear:
    scene, piece, sound = transaction.scene, paper.piece, None
    result = tear(
        paper.flat.outline,
        hands,
        options,
        partial(piece.triangulate, triangulate) if piece else triangulate,
        guide,
    )
    progress.reach(0.5)
    animated = animation_of(result, paper.flat, paper.first)
    if piece:
        animated = piece.followed_by(animated)
    mesh: Mesh = write_sheet(animated, sheet.name, paper.metres, edits, transaction)
    for material in materials:
        mesh.materials.append(material)
    torn.set_mesh(sheet, mesh, transaction)
    progress.reach(0.8)
    if options.sound:
        stretch = time_stretch(scene)  # which the sequencer knows nothing of
        fps = frame_rate(scene) * stretch
        wav = tear_sound(result.advances, result.cone_sizes, fps, options.preset, options.seed)
        start, earlier = round((paper.first + edits.delay) / stretch), stored.of(sheet).tear.sound
        sound = add_sound(f"{sheet.name} Tear", wav, start, earlier, transaction)

    def remember() -> None:
        data = stored.for_writing(sheet).tear
        data.first, data.last = paper.first, paper.first + len(result.positions) - 1
        data.is_through, data.sound, data.metres = result.is_through, sound, paper.metres
        data.heading = cmath.phase(tear_heading(hands))
        # The preset comes before the roughness, which choosing it overwrites.
        for name, value in (plain_values(options) | {"frames": len(result.positions)}).items():
            setattr(sheet.motionsmith_tear, name, value)
        data.landmarks = landmarks_of(animated.positions, paper.metres)
        extend_range(scene, data.last + edits.delay)

    transaction.on_success(remember)
    return result


def _drawn(curve: Object, to_sheet: Floats, metres: float) -> Planar:
    """The curve as seen from straight above the sheet."""
    with evaluated([curve]) as depsgraph:
        line = read_curve(curve, depsgraph, metres, to_sheet.astype(np.float32))
    return vector.to_planar(line.points)


def _fingerprint(drawn: Planar) -> str:
    return hashlib.sha256(drawn.tobytes()).hexdigest()


def _remember_curve(data: Any, curve: Object | None, drawn: Planar | None, space: Floats) -> None:
    data.curve, data.to_sheet = curve, space.ravel()
    data.drawn = "" if drawn is None else _fingerprint(drawn)


def _new_sheet(name: str, transaction: Transaction) -> Object:
    """Its mesh is a stand-in."""
    mesh = bpy.data.meshes.new(name)
    transaction.on_failure(lambda: bpy.data.meshes.remove(mesh))
    sheet = bpy.data.objects.new(name, mesh)
    transaction.on_failure(lambda: bpy.data.objects.remove(sheet))
    return sheet


def _materials(
    source: Object | None,
    image: str,
    options: TearOptions,
    frames: Floats,
    delay: int,
    transaction: Transaction,
) -> list[Material | None]:
    """The source's with the rim mixed in. An image, or the lack of any, makes it paper."""
    span = int(frames[0]), int(frames[-1])
    own = [slot.material for slot in source.material_slots] if source else []
    if any(own) and not image:
        copies = {
            m: torn.mark(with_rim(m, span, delay, transaction)) for m in dict.fromkeys(own) if m
        }
        return [material and copies[material] for material in own]
    picture = torn.find_image(image, transaction) if image else None
    paper = torn.mark(paper_material("Paper", picture, options.preset, span, delay, transaction))
    return [paper] * max(len(own), 1)


def _show(
    context: Context, sheet: Object, parts: list[Object], source: Object | None, world: Floats
) -> None:
    """Put the sheet in its source's place, and make it active."""
    layer = not_none(context.view_layer)
    if not sheet.users_collection:
        homes = [context.collection or not_none(context.scene).collection]
        if source and source.visible_get():
            homes = list(source.users_collection)
        editable = [home for home in homes if not (home.library or home.override_library)]
        for home in editable or [not_none(context.scene).collection]:
            home.objects.link(sheet)
    for part in parts:
        sheet.users_collection[0].objects.link(part)
    if source:
        # Hidden, the source goes on moving.
        moves = source.animation_data or source.constraints or source.parent_type != "OBJECT"
        sheet.parent = carrier = source if moves else source.parent
        if carrier:
            sheet.matrix_parent_inverse = carrier.matrix_world.inverted_safe()
        sheet.matrix_basis = Matrix(world.tolist())
    layer.update()
    if source:
        torn.set_hidden(source, True)
    torn.set_hidden(sheet, False)
    select_only(context, [sheet], sheet if sheet.name in layer.objects else layer.objects.active)
