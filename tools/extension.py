"""Blender's `extension` command, for where there is the bpy module but no Blender program.

python tools/extension.py validate
python tools/extension.py build --output-dir dist
"""

import subprocess
import sys
from importlib.metadata import files

SCRIPT = "scripts/addons_core/bl_pkg/cli/blender_ext.py"

if __name__ == "__main__":
    script = next(path.locate() for path in files("bpy") or () if path.match(SCRIPT))
    sys.exit(subprocess.run([sys.executable, str(script), *sys.argv[1:]]).returncode)
