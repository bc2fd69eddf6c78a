"""Many copies of the mannequin in one call, against as many times the cost of one alone."""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np

from motionsmith.commands.route import add_curve

from .locomotion import SPEED, add_slalom
from .measuring import Round, Rounds

ops: Any = bpy.ops
context: Any = bpy.context

FRAMES = 250  # of a new scene


def crowds(size: int) -> Iterator[list[Any]]:
    """Each in a new file: selected copies, skin and all, that share their actions."""
    while True:
        ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        context.scene.render.fps = 30
        ops.motionsmith.add_sample()
        rigs = [first := context.object]
        for n in range(1, size):
            rigs.append(rig := first.copy())
            rig.location.y = 2 * n
            context.collection.objects.link(rig)
            rig.select_set(True)
            for skin in (child.copy() for child in first.children):
                skin.parent = skin.modifiers[0].object = rig
                context.collection.objects.link(skin)
        yield rigs


def bake(size: int) -> Rounds:
    for rigs in crowds(size):
        for rig in rigs:
            curve = bpy.data.objects[add_slalom(FRAMES)]
            curve.location = rig.location
            rig.motionsmith_bake.curve, rig.motionsmith_bake.speed = curve, SPEED
        context.view_layer.update()
        yield Round(lambda: ops.motionsmith.bake_locomotion(selected=True))


def _crossing(size: int, avoid: bool) -> Rounds:
    """Groups of ten, in each of which five cross the way of five, all at once."""
    for rigs in crowds(size):
        for n, rig in enumerate(rigs):
            group, across, lane = n // 10, n // 5 % 2, n % 5 - 2
            ends = (np.array([-5, 5]) + 1j * lane) * 1j**across + 12 * complex(*divmod(group, 6))
            rig.motionsmith_bake.curve = add_curve([(end.real, end.imag, 0) for end in ends])
        context.view_layer.update()
        yield Round(lambda: ops.motionsmith.bake_locomotion(selected=True, avoid=avoid))


def avoid(size: int) -> Rounds:
    return _crossing(size, True)


def ignore(size: int) -> Rounds:
    return _crossing(size, False)


def join(size: int) -> Rounds:
    for _ in crowds(size):
        context.view_layer.update()
        yield Round(ops.motionsmith.insert_transitions)


def bake_one(size: int) -> Rounds:
    return (Round(work, size) for work, _ in bake(1))


def join_one(size: int) -> Rounds:
    return (Round(work, size) for work, _ in join(1))
