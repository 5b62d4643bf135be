"""The module of the build folder, for these tests and for the scripts that they start."""
import os
import sys
from pathlib import Path

from harness import BUILD

sys.path.insert(0, str(BUILD / "python"))
os.environ.update(PYTHONDONTWRITEBYTECODE="1", OPENBLAS_NUM_THREADS="1", PYTHONPATH=os.pathsep.join(
    map(str, [BUILD / "python", Path(__file__).parent, Path(__file__).parent.parent])))
