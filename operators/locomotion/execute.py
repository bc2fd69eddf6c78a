"""What the operators of locomotion do."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...core.errors import MotionsmithError
from ...core.locomotion import Gaits
from ...core.samples import CLIP_NAMES, LIBRARY_NAMES, sample_clip
from ..common import progress
from ..common.base import naming
from ..common.not_none import not_none
from ..common.selection import (
    require_editable,
    select_only,
    selected_armatures,
    source_armature,
)
from ..common.transaction import Transaction
from ..common.wording import counted, first_few, with_footing
from ..retarget import Retargeter, adopted
from ..scene import stored
from ..scene.actions.animation import keep_in_file
from ..scene.actions.finding import animation_for, named_action, own_actions
from ..scene.actions.owners import other_owner
from ..scene.library import ClipLibrary, actions_in_style, entry_of
from ..scene.playing.reader import Reader
from ..scene.preparing import prepare
from ..scene.rigs.roles import require_legs
from ..scene.units import frame_rate, metres_per_unit
from . import planning
from .baking import bake_walks
from .choices import chosen_curves, in_scene, named_obstacles, recipe_of, remember
from .recipe import WalkRecipe
from .speed import is_speed_keyed as is_speed_keyed
from .spreading import add_copies, earlier_copies, remove_copies
from .steering import Session as Session
from .steering import add_run
from .stops import all_stops, free_place, new_stop, stops_on


def bake_locomotion(op: Any, context: Context, transaction: Transaction) -> str:
    characters = selected_armatures(context) if op.selected else [op.armature(context)]
    recipes, stops = [], all_stops(transaction.scene)
    for obj in characters:
        require_editable(obj)
        with naming(obj, len(characters) > 1):
            recipe = recipe_of(op, obj, transaction.scene)
        recipes.append(replace(recipe, stops=stops_on(recipe.curve, stops[obj])))
    return _bake(op, recipes, transaction)


def add_stop(op: Any, context: Context, transaction: Transaction) -> str:
    obj, action = op.armature(context), named_action(op.action) if op.action else None
    not_none(context.view_layer).update()
    if action:
        animation_for(obj, action)
    if op.style:
        actions_in_style(obj, op.style)
    scale = require_legs(Reader(obj, (), transaction).anatomy(), obj.name).scale
    wanted = (
        np.array(op.location) * metres_per_unit(transaction.scene)
        if op.is_given("location")
        else None
    )
    place, along = free_place(obj, wanted, scale, transaction.scene)
    turns = op.is_given("heading")
    empty = new_stop(
        obj,
        place,
        op.heading if turns else along,
        scale,
        transaction,
        seconds=op.seconds * (op.is_given("seconds") or not action),
        action=action,
        facing="EMPTY" if turns else "AUTO",
        arrive_by=op.arrive_by,
        style=op.style,
    )
    if op.options.is_invoke:  # ready to be moved
        transaction.on_success(lambda: select_only(context, [empty], empty))
    return f'Added the stop "{empty.name}": move it as you like, and press Bake'


def spread_walkers(op: Any, context: Context, transaction: Transaction) -> str:
    obj = op.armature(context)
    prepare(obj, transaction)
    curves = chosen_curves(op.curves, obj, context)
    earlier = earlier_copies(obj, curves, transaction)
    recipes = add_copies(obj, curves, op.count, op.width, op.seed, earlier, transaction)
    remove_copies(earlier, transaction)
    text = _bake(op, recipes, transaction, [obj, *earlier])
    return f'Spread {op.count} of "{obj.name}" over {counted(len(curves), "curve")}. {text}'


def steer(op: Any, context: Context, transaction: Transaction) -> str:
    obj = op.armature(context)
    if not op.moves:
        raise MotionsmithError(
            'There are no moves: steer in a window, or give some such as "W 2, WA 1"'
        )
    not_none(context.view_layer).update()
    prepare(obj, transaction)
    return _bake(op, [add_run(obj, op.moves, transaction)], transaction)


def add_clip(op: Any, context: Context, transaction: Transaction) -> str:
    obj, action = op.armature(context), named_action(op.action)
    prepare(obj, transaction)
    done, added = "Updated" if entry_of(obj, action) else "Added", action
    if op.source not in ("", obj.name):
        source = source_armature(op.source, obj)
        (result,) = Retargeter(obj, transaction).renew(source, [action])
        done, added = "Retargeted and added", result.action
    elif not entry_of(obj, action):
        (added,) = adopted(obj, [action], transaction)
    gaits = ClipLibrary.adding(obj, [added], transaction).gaits(added)
    if op.is_given("style"):
        transaction.on_success(lambda: setattr(entry_of(obj, added), "style", op.style))
    return f'{done} "{action.name}": {_contents(gaits)}'


def add_all_clips(op: Any, context: Context, transaction: Transaction) -> str:
    prepare(obj := op.armature(context), transaction)
    actions = own_actions(obj)
    # What has been retargeted already stands for its origin.
    origins = {stored.of(a).origin for a in actions if stored.of(a).made_for == obj}
    actions = [a for a in actions if a.name not in origins or not other_owner(obj, a)]
    actions = [action for action in actions if not entry_of(obj, action)]
    if not actions:
        raise MotionsmithError(
            f'"{obj.name}" has no action that is not in its library: import or make one'
        )
    suited = adopted(obj, actions, transaction)
    library, skipped = ClipLibrary.adding(obj, suited, transaction), []
    for action, own in progress.steps(list(zip(actions, suited, strict=True))):
        try:
            library.gaits(own)
        except MotionsmithError:
            transaction.spare([own] * (own != action))
            skipped.append(f'"{action.name}"')
    names = first_few(skipped, 8)
    if not (count := len(actions) - len(skipped)):
        raise MotionsmithError(f"Found no steps or standing in {names}: use a walk or a run")
    text = f"Added {counted(count, 'clip')}"
    return f"{text}; skipped {len(skipped)} with no gait: {names}" if skipped else text


def add_sample_clips(op: Any, context: Context, transaction: Transaction) -> str:
    obj, fps = op.armature(context), frame_rate(transaction.scene)
    prepare(obj, transaction)
    retargeter, actions = Retargeter(obj, transaction), {}
    for name in progress.steps(dict.fromkeys((*CLIP_NAMES, *LIBRARY_NAMES)), 0, 0.8):
        label = f"Sample {name.title()}"
        actions[name] = retargeter.from_clip(sample_clip(name, fps), label).action
        retargeter.replace(actions[name], label)
    gaits = [actions[name] for name in LIBRARY_NAMES]
    library = ClipLibrary.adding(obj, gaits, transaction)
    for action in progress.steps(gaits, 0.8):
        library.gaits(action)
    return f'Put {len(actions)} sample clips on "{obj.name}", {len(gaits)} of them in its library'


def remove_clip(op: Any, context: Context, transaction: Transaction) -> str:
    obj = op.armature(context)
    data = stored.of(obj)
    names = [(entry.action or entry).name for entry in data.clips]
    if not names:
        raise MotionsmithError(f'The library of "{obj.name}" is empty: nothing to remove')
    if op.action and op.action not in names:
        raise MotionsmithError(
            f'The library of "{obj.name}" has no clip "{op.action}": choose one that it lists'
        )
    index = names.index(op.action) if op.action else data.active_clip % len(names)
    override: Any = obj.override_library
    if override and index < len(stored.of(override.reference).clips):
        raise MotionsmithError(
            f'Clip "{names[index]}" is linked with "{obj.name}": remove it in that file'
        )
    transaction.on_success(lambda: _remove_entry(data, index, transaction))
    return f'Removed "{names[index]}"'


def add_route(op: Any, context: Context, transaction: Transaction) -> str:
    obj = op.armature(context)
    not_none(context.view_layer).update()
    size = Reader(obj, (), transaction).anatomy().scale
    planning.add_route(obj, obj.matrix_world.translation, size, transaction)
    return f'Added a route for "{obj.name}": edit it as you like, and press Bake'


def plan_path(op: Any, context: Context, transaction: Transaction) -> str:
    obj = op.armature(context)
    goal = in_scene("Goal", op.goal, obj, transaction.scene)
    own = obj.motionsmith_bake.obstacles
    obstacles = named_obstacles(op.obstacles) if op.is_given("obstacles") else own
    path = planning.add_plan(obj, goal, obstacles, context, transaction)
    return f'Planned a path of {len(path.knots)} points to "{goal.name}"'


def _bake(
    op: Any, recipes: Sequence[WalkRecipe], transaction: Transaction, ignored: Sequence[Object] = ()
) -> str:
    baked = bake_walks(recipes, transaction, ignored)
    transaction.on_success(partial(remember, recipes, transaction.scene))
    if len(baked) == 1:
        return baked[0].summary
    for recipe, walk in zip(recipes, baked, strict=True):
        op.inform(f'"{recipe.name or recipe.character.name}": {walk.summary}')
    counts = {
        "beyond their library": sum(walk.is_beyond_library for walk in baked),
        "short of room": sum(walk.is_cramped for walk in baked),
    }
    doubts = " and ".join(f"{count} {what}" for what, count in counts.items() if count)
    return with_footing(
        f"Baked {len(baked)} characters", baked
    ) + f"; {doubts}, see the Info editor" * bool(doubts)


def _remove_entry(data: Any, index: int, transaction: Transaction) -> None:
    action = data.clips[index].action
    data.clips.remove(index)
    keep_in_file(action, transaction)
    data.active_clip = max(min(data.active_clip, len(data.clips) - 1), 0)
    data.last_bake.samples.clear()


def _contents(gaits: Gaits) -> str:
    if not gaits.cycles:
        return "standing" if gaits.standing else "no gait, but transitions can borrow from it"
    forward, angular, lateral = gaits.cycles[0].velocity.round(2) + 0.0
    text = f"{forward:.2f} m/s forward, {lateral:.2f} m/s left, turning {angular:.2f} rad/s"
    more = len(gaits.cycles) - 1
    return f"{text}, and {counted(more, 'more cycle')}" if more else text
