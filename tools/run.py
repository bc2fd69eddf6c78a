"""Run a command in an environment that has Motionsmith and Blender, making it on first use.

    python tools/run.py motionsmith demo
    python tools/run.py --blender 4.2 pytest tests/operators

Any Python 3.8 or later can start this. pip does the installing, so its configuration applies.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PYTHON_FOR_BLENDER = {"4.2": "3.11", "4.5": "3.11", "5.0": "3.11", "5.2": "3.13"}
PREFERRED = ("5.0", "5.2")
NO_PYTHON = 77  # the exit status when that Blender's Python is not to be had


def installed_pythons(version: str) -> Iterator[list[str]]:
    yield [sys.executable]
    yield [f"python{version}"]
    yield ["py", f"-{version}"]
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for path in sorted(pyenv.glob(f"versions/{version}.*/bin/python")):
        yield [str(path)]


def find_python(version: str) -> str | None:
    probe = "import sys; print('%d.%d' % sys.version_info[:2], sys.executable)"
    for command in installed_pythons(version):
        if shutil.which(command[0]):
            answer = subprocess.run([*command, "-c", probe], capture_output=True, text=True).stdout
            if answer.startswith(f"{version} "):
                return answer.strip().split(" ", 1)[1]
    return None


def download_python(version: str) -> str | None:
    """Through uv, which is itself kept inside the checkout."""
    folder = ROOT / ".venv-uv"
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--upgrade", "--target", str(folder)]
    subprocess.run([*pip, "uv"], check=True)
    uv = [sys.executable, "-m", "uv", "python"]
    env = {**os.environ, "PYTHONPATH": str(folder), "UV_PYTHON_INSTALL_DIR": str(folder / "python")}
    if subprocess.run([*uv, "install", "--no-bin", version], env=env).returncode:
        return None
    return subprocess.check_output([*uv, "find", version], env=env, text=True).strip()


def programs(environment: Path) -> Path:
    return environment / ("Scripts" if os.name == "nt" else "bin")


def prepare(blender: str, extras: list[str], may_download: bool) -> Path:
    environment = ROOT / f".venv-{blender}"
    python = str(programs(environment) / ("python.exe" if os.name == "nt" else "python"))
    stamps = [environment / f"installed-{extra}" for extra in extras]
    wanted = f"{ROOT}\n{(ROOT / 'pyproject.toml').read_text()}"
    if all(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        return environment

    version = PYTHON_FOR_BLENDER[blender]
    base = find_python(version) or (download_python(version) if may_download else None)
    if base is None:
        print(f"Blender {blender} needs Python {version}; install that first.", file=sys.stderr)
        sys.exit(NO_PYTHON)
    print(f"Installing Blender {blender} into {environment.name}, once.", file=sys.stderr)
    if subprocess.run([base, "-m", "venv", str(environment)], capture_output=True).returncode == 0:
        pip = [python, "-m", "pip"]
    else:  # Debian's Python cannot put pip into an environment without a further package
        subprocess.run([base, "-m", "venv", "--without-pip", str(environment)], check=True)
        pip = [sys.executable, "-m", "pip", "--python", python]
    requirements = [f"bpy=={blender}.*", "--editable", f".[{','.join(extras)}]"]
    subprocess.run([*pip, "install", "-qq", "--no-compile", *requirements], cwd=ROOT, check=True)
    for stamp in stamps:
        stamp.write_text(wanted)
    return environment


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--blender", choices=PYTHON_FOR_BLENDER, help="the version to run with")
    parser.add_argument("--lint", action="store_true", help="install ruff and mypy as well")
    parser.add_argument("--no-download", action="store_true", help="use an installed Python only")
    parser.add_argument("program")
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    args = parser.parse_args()

    at_hand = (blender for blender in PREFERRED if find_python(PYTHON_FOR_BLENDER[blender]))
    blender = args.blender or next(at_hand, PREFERRED[0])
    extras = ["test", "lint"] if args.lint else ["test"]
    try:
        environment = prepare(blender, extras, not args.no_download)
    except subprocess.CalledProcessError:
        sys.exit(f"Could not install Blender {blender}; see the message above.")
    path = os.pathsep.join([str(programs(environment)), os.environ.get("PATH", "")])
    program = shutil.which(args.program, path=path)
    if program is None:
        sys.exit(f"There is no program '{args.program}' in {environment.name}.")
    return subprocess.run([program, *args.arguments], env={**os.environ, "PATH": path}).returncode


if __name__ == "__main__":
    sys.exit(main())
