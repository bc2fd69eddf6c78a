import bpy
import numpy as np
import pytest

from ...support.playing import activate, frames_of, heads, play, slip
from ...support.sources import add_performer, retarget

ops = bpy.ops.motionsmith
PARTS = ("thigh", "shin", "foot", "toe", "upper_arm", "forearm", "hand")
ROLES = [f"{side}_{part}" for side in ("left", "right") for part in PARTS]


class Actor:
    """An armature's active action, as Blender plays it."""

    FEET, HIPS, OTHER_SIDE = (2, 3, 9, 10), (0, 7), (*range(7, 14), *range(7))

    def __init__(self, rig):
        self.rig = rig
        activate(rig)
        ops.detect_roles()
        roles = {role.name: role.bone for role in rig.motionsmith.roles}
        self.names = [roles[role] or roles[role.replace("toe", "foot")] for role in ROLES]

    @property
    def action(self):
        return self.rig.animation_data.action

    def joints(self):
        return heads(self.rig, self.names, frames_of(self.action))

    def hips(self):
        return self.joints()[:, self.HIPS].mean(1)

    def slip(self):
        return slip(self.joints()[:, self.FEET])

    def floor(self):
        """The lowest of the feet, over each second."""
        feet = self.joints()[:, self.FEET, 2]
        return np.array([part.min() for part in np.array_split(feet, max(len(feet) // 30, 1))])


@pytest.fixture
def perform():
    """A sample clip on the mannequin's bones, after `spoil(clip)`."""
    return lambda *arguments, **options: Actor(add_performer(*arguments, **options))


@pytest.fixture
def take(data):
    def imported(name, **options):
        ops.import_mocap(filepath=str(data / name), **options)
        return Actor(bpy.context.object)

    return imported


@pytest.fixture
def controlled(rigify_file):
    """Rigify's basic human, playing a sample clip on its controls."""

    def made(*arguments, **options):
        bpy.ops.wm.open_mainfile(filepath=str(rigify_file))
        source, rig = add_performer(*arguments, **options), bpy.data.objects["rig"]
        play(rig, retarget(source, rig))
        return Actor(rig)

    return made
