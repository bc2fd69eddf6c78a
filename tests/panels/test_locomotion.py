"""What the Locomotion panel shows. Blender's module has no window, so layouts are not drawn."""

import bpy
import numpy as np
import pytest

from motionsmith.commands.route import add_curve
from motionsmith.core.samples import LIBRARY_NAMES
from motionsmith.operators.common import recent
from motionsmith.operators.locomotion import is_out_of_date
from motionsmith.panels import chart
from motionsmith.panels.coverage import read_coverage
from motionsmith.panels.icons import Icons
from motionsmith.panels.locomotion import main_speed, obstacle


@pytest.fixture
def rig():
    bpy.ops.motionsmith.add_sample()
    return bpy.context.object


def test_the_sample_library_lists_the_speeds_that_its_clips_were_made_with(rig):
    shown = {clip.action.name.lower(): main_speed(clip) for clip in rig.motionsmith.clips}
    assert tuple(shown) == LIBRARY_NAMES
    names = "idle", "walk", "backward walk", "side step left"
    assert [shown[name] for name in names] == ["Stands", "1.3 m/s", "0.8 m/s", "0.4 m/s"]
    assert float(shown["turn right"].removesuffix("°/s")) == pytest.approx(np.degrees(1.2), abs=3)


def test_a_grey_bake_button_says_why(rig):
    data, settings = rig.motionsmith, rig.motionsmith_bake
    assert "curve" in obstacle(data, settings)
    settings.curve = add_curve([(0, 0, 0), (1, 0, 0)])
    assert not obstacle(data, settings)
    settings.facing = "TARGET"
    assert "target" in obstacle(data, settings)
    bpy.data.actions.remove(bpy.data.actions["Slow Walk"])
    assert "deleted" in obstacle(data, settings)
    data.clips.clear()
    assert "Add its walks" in obstacle(data, settings)


def test_coverage_marks_what_is_beyond_the_library(rig):
    assert not len(read_coverage(rig.motionsmith).asked)
    bpy.ops.motionsmith.bake_locomotion(curve=add_curve([(0, 0, 0), (40, 0, 0)]).name, speed=5)
    coverage = read_coverage(rig.motionsmith)
    assert coverage.asked[coverage.outside, 0].min() > 3
    assert coverage.outside[coverage.asked[:, 0] > 4.9].all()


def test_a_picture_is_drawn_once_and_is_no_part_of_the_file():
    icons, drawn, before = Icons(), [], set(bpy.data.user_map())

    def draw():
        drawn.append(chart.mark("clip"))
        return drawn[-1]

    for key in range(50):
        icons.get("kept", draw)
        icons.get(key, draw)
    icons.clear()
    assert len(drawn) == 51
    assert set(bpy.data.user_map()) == before


def test_a_bake_is_out_of_date_once_its_settings_its_curve_or_its_library_change(rig):
    curve = add_curve([(0, 0, 0), (2, 0, 0)])
    for change in (
        lambda: setattr(rig.motionsmith_bake, "speed", 0.9),
        lambda: setattr(curve.location, "y", 0.5),
        lambda: setattr(curve.data.splines[0].bezier_points[1].co, "y", 1),
        bpy.ops.motionsmith.remove_clip,
    ):
        bpy.ops.motionsmith.bake_locomotion(curve=curve.name)
        bpy.context.scene.frame_set(20)
        assert not is_out_of_date(rig)
        change()
        recent.forget()
        assert is_out_of_date(rig)
