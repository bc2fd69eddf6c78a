"""The sidebar, used with a mouse and a keyboard in a window on a virtual screen."""

from pathlib import Path

WIDTH, HEIGHT = "1100", "900"
BUTTONS = ["add_sample", "insert_transitions", "bake_locomotion", "tear_paper", "import_mocap"]


def test_the_main_buttons_work_and_undo_and_redo(blender, data):
    output = blender(
        *("--window-geometry", "0", "0", WIDTH, HEIGHT, "--enable-event-simulate"),
        *("--python-exit-code", "1", "--python", Path(__file__).with_name("clicks.py")),
        *("--", data / "cmu/02_01.bvh"),
        under=("xvfb-run", "--auto-servernum", "-s", f"-screen 0 {WIDTH}x{HEIGHT}x24"),
    )
    passed = [line.split()[1] for line in output.splitlines() if line.startswith("Passed ")]
    assert passed == BUTTONS
