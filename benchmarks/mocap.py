"""Importing a BVH file: against Blender's importer, and a long take against a shorter one."""

import contextlib
import io
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import bpy
import harness  # type: ignore[import-not-found]  # beside this script
import numpy as np

from motionsmith.operators.scene.present import present

LIMBS, LIMB_JOINTS, ROUNDS = 5, 6, 3
USUAL, SHORT, LONG = 3_000, 10_000, 100_000  # frames


def write_take(path: Path, frames: int) -> None:
    """31 joints at 30 frames a second, with every channel moving."""
    lines = ["HIERARCHY", "ROOT Hips", "{", "OFFSET 0 0 0"]
    lines.append("CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation")
    for limb in range(LIMBS):
        offset = f"OFFSET {3 * limb - 6} {10 if limb % 2 == 0 else -15} 1"
        for joint in range(LIMB_JOINTS):
            lines += [f"JOINT Limb{limb}_{joint}", "{", offset]
            lines.append("CHANNELS 3 Zrotation Xrotation Yrotation")
        lines += ["End Site", "{", offset, *"}" * (LIMB_JOINTS + 1)]
    lines += ["}", "MOTION", f"Frames: {frames}", "Frame Time: 0.0333333"]
    rates = np.random.default_rng(0).uniform(0.02, 0.2, 6 + 3 * LIMBS * LIMB_JOINTS)
    with path.open("w") as file:
        print(*lines, sep="\n", file=file)
        for start in range(0, frames, 1000):
            np.savetxt(file, 30 * np.sin(np.outer(start + np.arange(1000), rates)), "%.4f")


def empty_scene() -> None:
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.armatures, *bpy.data.actions])
    present(bpy.context.scene).render.fps = 30


def ours(path: Path) -> float:
    empty_scene()
    operator = bpy.ops.motionsmith.import_mocap  # type: ignore[attr-defined]
    with contextlib.redirect_stdout(io.StringIO()):
        return float(harness.seconds(lambda: operator(filepath=str(path))))


def blenders(path: Path) -> float:
    empty_scene()
    with contextlib.redirect_stdout(io.StringIO()):
        return float(harness.seconds(lambda: bpy.ops.import_anim.bvh(filepath=str(path))))


def peak_megabytes() -> float:
    if sys.platform == "linux":  # where getrusage counts the parent process too
        status = Path("/proc/self/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def measure_one() -> bool:
    before = peak_megabytes()
    print(ours(Path(sys.argv[1])), peak_megabytes() - before)
    return True


def in_new_process(path: Path) -> list[float]:
    """Seconds, and megabytes added to the peak, which never falls within a process."""
    output = subprocess.check_output([sys.executable, __file__, path], text=True)
    return [float(figure) for figure in output.splitlines()[-1].split()]


def benchmark() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        paths = {frames: Path(folder, f"{frames}.bvh") for frames in (USUAL, SHORT, LONG)}
        for frames, path in paths.items():
            write_take(path, frames)
        own, stock = np.min(
            [(ours(paths[USUAL]), blenders(paths[USUAL])) for _ in range(ROUNDS)], 0
        )
        short, long = in_new_process(paths[SHORT]), in_new_process(paths[LONG])
    growth, label = LONG // SHORT, f"{LONG:,} frames / {LONG // SHORT} × {SHORT:,}"
    fast = harness.compare("importing / Blender's importer", own, stock, limit=0.25)
    linear = harness.compare(f"time, {label}", long[0], growth * short[0], limit=1.5)
    ratio, limit = long[1] / (growth * short[1]), 1.5
    print(
        f"{'ok' if ratio < limit else 'MISS':4} peak memory, {label}: "
        f"{long[1]:.0f} MB / {growth * short[1]:.0f} MB = {ratio:.2f} (limit {limit:g})"
    )
    return bool(fast and linear and ratio < limit)


if __name__ == "__main__":
    harness.run(measure_one if sys.argv[1:] else benchmark)
