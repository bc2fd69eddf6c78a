"""Time each benchmark beside its baseline, each in a process of its own, and print one table."""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from .cases import CASES, MOST_GROWTH, Case
from .measuring import MARK, Figures

ROW = "{:11}{:>15}{:>10}{:>7}{:>6}{:>8}  {:12}{:>10}{:>7}{:>7}{:>7}  {}"
HEADINGS = "", "size", "ms", "MB", "keys", "growth", "baseline", "ms", "MB", "ratio", "limit", ""
LEGEND = f"""
MB: the peak of the whole process.  keys: the share of the time in which Blender stores keys.
growth: the time for each unit ÷ that at the usual size; its limit is {MOST_GROWTH}.
0.1 frame: at 60 Hz."""


@cache
def measure(subject: str, size: int, processes: int = 1) -> Figures:
    command = [sys.executable, "-m", f"{__package__}.measuring", subject, str(size)]
    # Blender keeps an add-on's bytecode, so compiling is no part of enabling.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    runs = []
    for _ in range(processes):
        output = subprocess.check_output(
            command, cwd=Path(__file__).parents[1], env=environment, text=True, errors="replace"
        )
        runs.append(Figures(*json.loads(output.rpartition(MARK)[2].splitlines()[0])))
    return sorted(runs)[processes // 2]


def rows(name: str, case: Case, sizes: tuple[int, ...]) -> Iterator[tuple[str, bool]]:
    """Each with whether its limits hold."""
    for size in sizes:
        ours, usual = (measure(case.subject, n, case.processes) for n in (size, sizes[0]))
        if isinstance(case.baseline, str):
            theirs = measure(case.baseline, size)
        else:
            theirs = Figures(case.baseline, 0, 0)
        ratio = ours.seconds / theirs.seconds
        growth = ours.seconds / size / (usual.seconds / sizes[0])
        holds = growth <= MOST_GROWTH and (case.limit is None or ratio <= case.limit)
        row = ROW.format(
            name,
            f"{size:,} {case.unit}",
            f"{1e3 * ours.seconds:,.1f}",
            f"{ours.megabytes:,.0f}",
            f"{ours.storing / ours.seconds:.0%}" if ours.storing else "",
            f"{growth:.2f}" if size > sizes[0] else "",
            case.against,
            f"{1e3 * theirs.seconds:,.1f}",
            f"{theirs.megabytes:,.0f}" if theirs.megabytes else "",
            f"{ratio:.2f}",
            f"{case.limit:.2f}" if case.limit else "",
            "" if holds else "MISS",
        )
        yield row.rstrip(), holds


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"all, or some of: {', '.join(CASES)}")
    parser.add_argument("--usual", action="store_true", help="leave out the larger size")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in CASES]:
        parser.error(f"there is no benchmark {unknown[0]}: choose from {', '.join(CASES)}")
    print(ROW.format(*HEADINGS).rstrip())
    failed = False
    for name in arguments.names or CASES:
        case = CASES[name]
        if not find_spec(case.needs):
            print(f"{name:11}skipped: install {case.needs}")
            continue
        try:
            for row, holds in rows(name, case, case.sizes[: 1 if arguments.usual else None]):
                print(row, flush=True)
                failed |= not holds
        except subprocess.CalledProcessError as error:
            print(f"{name:11}FAILED with exit status {error.returncode}", flush=True)
            failed = True
    print(LEGEND)
    return failed


if __name__ == "__main__":
    sys.exit(main())
