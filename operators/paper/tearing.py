"""From what the user chose to a torn sheet in the scene."""

import hashlib
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object
from mathutils import Matrix

from ...core.arrays import Floats, Planar
from ...core.errors import MotionsmithError
from ...core.paper import Style, Tear, TearOptions, fit_guide, tear_sound
from ...core.paper.pieces import animation_of
from ..common import progress
from ..common.not_none import not_none
from ..common.options import plain_values
from ..common.selection import require_editable, select_only
from ..common.transaction import Transaction
from ..scene import stored
from ..scene.geometry.visibility import evaluated
from ..scene.units import extend_range, frame_rate, metres_per_unit, playing_range, time_stretch
from . import torn
from .dressing import Dress
from .edits import Edits, landmarks_of
from .handles import HANDS, keyed_range, parts_of
from .job import Inputs, Job, Made, drawn
from .mesh import write_sheet
from .sheets import is_torn
from .sound import add_sound
from .sources import paper_to_tear, sheet_space
from .styles import air, burst, peel, table
from .surroundings import home_of

_STYLES: dict[Style, Any] = {
    Style.TABLE: table,
    Style.AIR: air,
    Style.PEEL: peel,
    Style.BURST: burst,
}


def tear_paper(
    context: Context, options: TearOptions, inputs: Inputs, transaction: Transaction
) -> tuple[Object, Tear]:
    """Add a sheet with its handles, or make the earlier result over."""
    scene, source = transaction.scene, inputs.source
    made_from = inputs.piece if is_torn(source) else "MESH" if source else "A4"
    if is_torn(source) and options.style is not Style.TABLE:
        raise MotionsmithError("A torn piece tears again only on the table: choose that style")
    metres = stored.of(source).tear.metres if source else 0
    metres = metres or metres_per_unit(scene)
    world, from_source = sheet_space(source, metres, transaction)
    paper = paper_to_tear(
        made_from, source, from_source, metres, playing_range(scene)[0], transaction
    )
    edits = Edits(Edits.of(source).delay if paper.piece else 0, np.eye(4))
    frames = paper.frames(options.frames, options.resolution) + edits.delay
    world = world if source else home_of(context, options.style, inputs, frames, transaction)
    curve = None if options.style is Style.PEEL else inputs.curve  # each strip has its own
    line = drawn(curve, np.linalg.pinv(world), metres) if curve else None
    guide = None if line is None else fit_guide(paper.flat.outline, line)

    fitted_to = None if source else inputs.projectile or inputs.reveal
    earlier = torn.earlier_result(scene, source, fitted_to)
    if earlier:
        require_editable(earlier)
        if {inputs.projectile, inputs.reveal} & {earlier, *parts_of(stored.of(earlier).tear)}:
            raise MotionsmithError(
                f'"{earlier.name}" would be replaced along with that object: press Update Tear'
            )
    sheet = earlier or _new_sheet(f"{source.name} Torn" if source else "Paper", transaction)
    job = Job(sheet, paper, world, options, frames, edits, transaction, source, source, guide)
    made: Made = _STYLES[options.style].start(job, inputs)
    dress = Dress.new(job, inputs)
    if earlier:
        torn.clear(earlier, transaction)
    transaction.on_success(lambda: _start_afresh(stored.for_writing(sheet).tear, options))
    _write(job, made, dress)

    def finish() -> None:
        data = stored.of(sheet).tear
        data.made_from, data.source, data.from_source = made_from, source, from_source.ravel()
        _remember_curve(data, curve, line, np.linalg.pinv(world))
        data.fitted_to = fitted_to
        if not source:
            sheet.matrix_basis = home = Matrix(world.tolist())
            data.home, data.home_turn = home.translation, home.to_euler()
            data.home_scale = home.median_scale
        _show(context, sheet, made.parts, source, world)

    transaction.on_success(finish)
    return sheet, _in_world(made.tear, job)


def update_tear(sheet: Any, options: TearOptions, transaction: Transaction) -> Tear:
    """Tear the sheet as its handles now move."""
    job = reopened(sheet, options, transaction)
    made: Made = _STYLES[options.style].again(job)
    torn.discard_sound(sheet, transaction)
    _write(job, made, Dress.of(job))
    return _in_world(made.tear, job)


def reopened(sheet: Any, options: TearOptions, transaction: Transaction) -> Job:
    """On a table it lasts until its hands' last key. Elsewhere paper may move on after that."""
    require_editable(sheet)
    data = stored.of(sheet).tear
    if options.style.value != data.style:
        raise MotionsmithError(f'"{sheet.name}" has the handles of another style: press Tear Paper')
    if data.made_from != "A4" and not data.source:
        raise MotionsmithError(f'The original of "{sheet.name}" was deleted: tear a new sheet')
    from_source = np.reshape(data.from_source, (4, 4))
    paper = paper_to_tear(
        data.made_from, data.source, from_source, data.metres, data.first, transaction
    )
    parts = [part for part in parts_of(data) if part.users_scene]
    edits, (begin, end) = Edits.of(sheet), keyed_range(parts) or (paper.first, paper.first)
    # The handles' keys may or may not have been moved along with the sheet's.
    delay = min(edits.delay, 0, key=lambda each: abs(paper.first + each - begin))
    keyed = int(np.ceil(end)) - delay - paper.first + 1
    if options.style is Style.TABLE:
        count = keyed if keyed > 1 else data.last - data.first + 1
    else:  # it has to stay in step with what holds it or hits it
        count, edits = max(keyed, options.frames), edits._replace(delay=delay)
    frames = paper.frames(count, options.resolution) + delay
    with evaluated([sheet]) as depsgraph:
        world = np.array(sheet.evaluated_get(depsgraph).matrix_world) @ edits.applied
    job = Job(sheet, paper, world, options, frames, edits, transaction, data.source, sheet)
    if not (data.curve and data.curve.users_scene):
        return job
    # A sheet that was moved away from its curve keeps its tear.
    to_sheet = np.reshape(data.to_sheet, (4, 4))
    if _fingerprint(line := drawn(data.curve, to_sheet, data.metres)) != data.drawn:
        line = drawn(data.curve, to_sheet := np.linalg.pinv(world), data.metres)
    transaction.on_success(lambda: _remember_curve(data, data.curve, line, to_sheet))
    return replace(job, guide=fit_guide(job.outline, line))


def _write(job: Job, made: Made, dress: Dress) -> None:
    sheet, paper, options, transaction = job.sheet, job.paper, job.options, job.transaction
    scene, result, sound = transaction.scene, made.tear, None
    progress.reach(0.4)
    animated = animation_of(result, paper.flat, paper.first)
    animated = dress.put_on(paper.piece.followed_by(animated) if paper.piece else animated, job)
    progress.reach(0.6)
    mesh = write_sheet(animated, sheet.name, paper.metres, job.edits, transaction)
    for material in dress.materials:
        mesh.materials.append(material)
    torn.set_mesh(sheet, mesh, transaction)
    transaction.notes += filter(None, [result.warning])
    progress.reach(0.8)
    if options.sound:
        stretch = time_stretch(scene)  # which the sequencer knows nothing of
        heard = result.advances, result.cone_sizes, frame_rate(scene) * stretch
        wav = tear_sound(*heard, options.preset, options.seed, result.thumps)
        start, earlier = (
            round((paper.first + job.edits.delay) / stretch),
            stored.of(sheet).tear.sound,
        )
        sound = add_sound(f"{sheet.name} Tear", wav, start, earlier, transaction)

    def remember() -> None:
        data = stored.for_writing(sheet).tear
        data.first, data.last = paper.first, paper.first + len(result.positions) - 1
        data.is_through, data.sound, data.metres = result.is_through, sound, paper.metres
        data.slots, data.landmarks = dress.slots, landmarks_of(animated.positions, paper.metres)
        made.store(data)
        # The preset comes before what choosing it overwrites.
        for name, value in (plain_values(options) | {"frames": len(result.positions)}).items():
            setattr(sheet.motionsmith_tear, name, value)
        extend_range(scene, data.last + job.edits.delay)

    transaction.on_success(remember)


def _in_world(tear: Tear, job: Job) -> Tear:
    return replace(tear, length=tear.length * job.size)


def _start_afresh(data: Any, options: TearOptions) -> None:
    data.style, data.projectile, data.ball = options.style.value, None, None
    data.strips.clear()
    for name in HANDS:
        setattr(data, name, None)


def _fingerprint(line: Planar) -> str:
    return hashlib.sha256(line.tobytes()).hexdigest()


def _remember_curve(data: Any, curve: Object | None, line: Planar | None, space: Floats) -> None:
    data.curve, data.to_sheet = curve, space.ravel()
    data.drawn = "" if line is None else _fingerprint(line)


def _new_sheet(name: str, transaction: Transaction) -> Object:
    """Its mesh is a stand-in."""
    mesh = bpy.data.meshes.new(name)
    transaction.on_failure(lambda: bpy.data.meshes.remove(mesh))
    sheet = bpy.data.objects.new(name, mesh)
    transaction.on_failure(lambda: bpy.data.objects.remove(sheet))
    return sheet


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
