"""The check of the source's folders finds each fault that is planted in a copy."""
import shutil
import sys
from pathlib import Path

import pytest

from harness import ROOT, execute

CHECK = [sys.executable, ROOT / "launch/check_layout.py", "src"]


@pytest.mark.parametrize("files,words", [
    ({"base/a.hpp": '#include "kernels/kernels.hpp"\n'}, "src/base/a.hpp includes kernels"),
    ({"algorithm/a.hpp": '#include "cli/commands.hpp"\n'}, "in a circle"),
    ({"study/a.cpp": "#include <mpi.h>\n"}, "src/study/a.cpp uses MPI"),
    ({"study/a.cpp": 'if (spec.algorithm.kind == "lead") {}\n'}, "tests a kind's name"),
    ({f"theory/a{k}.cpp": "" for k in range(18)}, "theory holds")])
def test_a_planted_fault_is_found(files, words):
    shutil.copytree(ROOT / "src", "src")
    execute(CHECK)
    for name, text in files.items():
        Path("src", name).write_text(text)
    assert words in execute(CHECK, status=1).stderr
