"""The ways into retargeting: Import, the library, the sidebar and the commands."""

import json
import struct
from types import SimpleNamespace

import bpy
import numpy as np
import pytest

from motionsmith.cli import main
from motionsmith.core.formats import write_bvh
from motionsmith.core.samples import LIBRARY_NAMES, sample_clip
from motionsmith.panels import mocap

from ...support.complications import key
from ...support.playing import activate, gap, heads
from ..scene.test_control_rigs import add_source
from ..transition_sets.test_sets import assert_links, make_set

SNAKE = """HIERARCHY
ROOT Neck { OFFSET 0 0 0 CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
JOINT Tail { OFFSET 0 0 50 CHANNELS 3 Zrotation Xrotation Yrotation End Site { OFFSET 0 0 50 } } }
MOTION
Frames: 2
Frame Time: 0.0333333
0 0 0 0 0 0 0 0 0
1 0 0 0 0 0 0 0 9
"""


@pytest.fixture
def takes(tmp_path):
    """Files of the mannequin's skeleton, and one of a skeleton without legs."""
    paths = {name: tmp_path / f"{name}.bvh" for name in ("walk", "run", "snake")}
    for name in "walk", "run":
        write_bvh(sample_clip(name), paths[name])
    paths["snake"].write_text(SNAKE)
    return paths


def assert_walks(rig, feet, frames, speed):
    """Both feet travel, and one of them is nearly always still."""
    paths = heads(rig, feet, frames).swapaxes(0, 1)
    speeds = np.linalg.norm(np.diff(paths, axis=1), axis=-1) * 30
    assert speeds.mean(1) == pytest.approx([speed] * 2, rel=0.3)
    assert np.median(speeds.min(0)) < 0.1


def test_import_retargets_another_biped_and_leaves_out_what_has_no_legs(puppet, takes, capfd):
    files = [{"name": path.name} for path in takes.values()]
    bpy.ops.motionsmith.import_mocap(
        directory=str(takes["walk"].parent), files=files, target="ACTIVE", as_strips=True
    )
    assert "retargeted from another skeleton; 1 left out" in capfd.readouterr().out
    assert bpy.data.objects.keys() == ["Puppet"]
    assert [strip.action.name for strip in puppet.strips] == ["walk", "run"]
    assert_walks(puppet.object, ("LeftToeBase", "RightToeBase"), range(1, 60), 1.3)
    bpy.ops.motionsmith.insert_transitions()
    assert len(puppet.strips) == 3


def test_import_refuses_a_biped_on_an_armature_without_legs(takes):
    bpy.ops.motionsmith.import_mocap(filepath=str(takes["snake"]))
    with pytest.raises(RuntimeError, match='no pair of legs on "snake"'):
        bpy.ops.motionsmith.import_mocap(filepath=str(takes["walk"]), target="ACTIVE")
    assert bpy.data.actions.keys() == ["snake"]


def test_import_onto_rigify_moves_the_deform_bones(rigify_file, takes):
    bpy.ops.wm.open_mainfile(filepath=str(rigify_file))
    rig = bpy.data.objects["rig"]
    activate(rig)
    bpy.ops.motionsmith.import_mocap(filepath=str(takes["walk"]), target="ACTIVE")
    assert_walks(rig, ("DEF-toe.L", "DEF-toe.R"), range(1, 60), 1.5)


def test_a_set_on_rigify_meets_its_clips_on_the_deform_bones(rigify_file, takes):
    bpy.ops.wm.open_mainfile(filepath=str(rigify_file))
    rig = bpy.data.objects["rig"]
    activate(rig)
    files = [{"name": "walk.bvh"}, {"name": "run.bvh"}]
    bpy.ops.motionsmith.import_mocap(
        directory=str(takes["run"].parent), files=files, target="ACTIVE"
    )
    make_set("walk", "run")
    deforming = [bone.bone.use_deform for bone in rig.pose.bones]
    for name in "walk_to_run", "run_to_walk":
        assert_links(rig, name, deforming)


def test_add_clip_retargets_and_replaces_its_earlier_result(puppet, takes):
    bpy.ops.motionsmith.import_mocap(filepath=str(takes["walk"]))
    activate(puppet.object)
    for _ in range(2):
        bpy.ops.motionsmith.add_clip(action="walk", source="walk")
    (clip,) = puppet.object.motionsmith.clips
    assert {*bpy.data.actions.keys()} == {"walk", clip.action.name}
    assert clip.cycles[0].velocity[0] == pytest.approx(1.3, rel=0.1)
    assert puppet.object.animation_data.action is None


def test_sample_clips_let_a_bare_character_walk_a_curve(puppet):
    for _ in range(2):
        bpy.ops.motionsmith.add_sample_clips()
    assert len(puppet.object.motionsmith.clips) == len(LIBRARY_NAMES)
    assert len(bpy.data.actions) == len(LIBRARY_NAMES) + 1
    bpy.ops.curve.primitive_nurbs_path_add(radius=1.5)
    activate(puppet.object)
    bpy.ops.motionsmith.bake_locomotion(curve="NurbsPath", speed=1.2)
    (strip,) = puppet.strips
    assert_walks(puppet.object, ("LeftToeBase", "RightToeBase"), range(45, 110), 1.2)
    assert heads(puppet.object, ["Hips"], [strip.frame_end])[0, 0, 0] == pytest.approx(3, abs=0.15)


def test_retarget_all_takes_only_the_actions_of_the_source(puppet, takes):
    puppet.walk("Own")
    files = [{"name": "walk.bvh"}, {"name": "run.bvh"}]
    bpy.ops.motionsmith.import_mocap(directory=str(takes["walk"].parent), files=files)
    known = {*bpy.data.actions.keys()}
    activate(puppet.object)
    for _ in range(2):
        bpy.ops.motionsmith.retarget_all(source="walk")
    assert {*bpy.data.actions.keys()} - known == {"walk on Puppet", "run on Puppet"}


class Layout:
    """Records the bones that a panel offers to correct."""

    def __init__(self):
        self.bones = []

    def prop_search(self, role, name, *_, **__):
        self.bones.append(getattr(role, name))

    def __getattr__(self, _name):
        return lambda *_, **__: self


def test_the_bone_map_pairs_the_roles_and_keeps_corrections(make_puppet):
    source, target = make_puppet(prefix="a:"), make_puppet(prefix="b:")
    bpy.context.scene.motionsmith.retarget.source = source.object

    def shown():
        panel = mocap.BoneMap()
        panel.layout = Layout()
        # Not Context.copy(): in 4.2, reading tool_settings ties bpy.context to the scene, and
        # after the next file is opened, writes through it corrupt the heap.
        members = {
            name: getattr(bpy.context, name) for name in ("scene", "view_layer", "preferences")
        }
        panel.draw(SimpleNamespace(**members, region=SimpleNamespace(width=280)))
        return list(zip(panel.layout.bones[::2], panel.layout.bones[1::2], strict=True))

    assert not shown()
    bpy.ops.motionsmith.match_bones(source=source.name)
    assert ("a:LeftFoot", "b:LeftFoot") in shown()
    target.object.motionsmith.roles["left_toe"].bone = ""
    bpy.ops.motionsmith.match_bones(source=source.name)
    assert ("a:LeftToeBase", "") in shown()


def test_walk_puts_the_sample_clips_on_a_rigify_character(rigify_file, tmp_path):
    out = tmp_path / "out.blend"
    route = ["--points", "0,0 0,-6", "--speed", "1.3"]
    assert main(["walk", "--character", str(rigify_file), *route, "-o", str(out)]) == 0
    bpy.ops.wm.open_mainfile(filepath=str(out))
    rig = bpy.data.objects["rig"]
    assert rig.animation_data.drivers
    assert_walks(rig, ("DEF-toe.L", "DEF-toe.R"), range(45, 110), 1.3)


def test_join_retargets_onto_a_character_and_drops_its_own_actions(puppet, takes, tmp_path):
    for name in "One", "Two":
        puppet.add(puppet.walk(name), 1, track=len(puppet.tracks))
    hero, out = tmp_path / "hero.glb", tmp_path / "out.blend"
    bpy.ops.export_scene.gltf(filepath=str(hero))
    clips = [str(takes["walk"]), str(takes["run"])]
    assert main(["join", *clips, "--character", str(hero), "-o", str(out)]) == 0
    bpy.ops.wm.open_mainfile(filepath=str(out))
    assert [strip.name for strip in puppet.strips] == ["walk", "walk to run", "run"]
    assert not {"One", "Two"} & {*bpy.data.actions.keys()}
    assert_walks(puppet.object, ("LeftToeBase", "RightToeBase"), range(1, 60), 1.3)


def test_set_writes_the_clips_and_their_transitions(rigify_file, takes, tmp_path, capfd):
    out, clips = tmp_path / "set.glb", [str(takes["walk"]), str(takes["run"])]
    assert main(["set", *clips, "--character", str(rigify_file), "-o", str(out)]) == 0
    assert 'to frame 1 of "run"' in capfd.readouterr().out
    packed = out.read_bytes()
    document = json.loads(packed[20 : 20 + struct.unpack_from("<I", packed, 12)[0]])
    names = sorted(animation["name"] for animation in document["animations"])
    assert names == ["run", "run_to_walk", "walk", "walk_to_run"]


@pytest.mark.parametrize(
    ("names", "complaint"), [(["walk"], "add a clip"), (["walk", "snake"], "only bipeds")]
)
def test_a_bad_set_is_refused(takes, tmp_path, capsys, names, complaint):
    out = tmp_path / "out.blend"
    assert main(["set", *(str(takes[name]) for name in names), "-o", str(out)]) == 1
    assert complaint in capsys.readouterr().err
    assert not out.exists()


def test_the_playhead_does_not_move_a_result_and_another_source_does_not_replace_it(make_puppet):
    sources = [make_puppet(prefix="other:") for _ in range(2)]
    sources[0].walk("Stroll").use_fake_user = True
    target = make_puppet()
    target.add(target.walk(travel="object"), 1)
    bpy.context.scene.frame_set(25)
    for source in sources:
        bpy.ops.motionsmith.retarget(source=source.name, action="Stroll")
        assert heads(target.object, ["Hips"], [0, 25])[0, 0, :2] == pytest.approx([0, 0], abs=0.02)
    assert sum(name.startswith("Stroll on") for name in bpy.data.actions.keys()) == 2  # noqa: SIM118


def test_a_flattened_turn_of_a_keyed_object_does_not_turn_the_next_result():
    source = add_source()
    source.rotation_euler.z = 1.5
    bpy.ops.motionsmith.add_sample()  # it has no root bone
    rig = bpy.context.object
    rig.animation_data_clear()
    key(rig, "rotation_euler", {1: (0, 0, 0)})
    paths = []
    for _ in range(2):
        bpy.ops.motionsmith.retarget(source=source.name, action="Walk")
        paths.append(heads(rig, ["hips"], [50, 1]))
        bpy.ops.motionsmith.flatten(travel="ROOT")
        bpy.context.scene.frame_set(1)
    assert gap(*paths) < 1e-3
