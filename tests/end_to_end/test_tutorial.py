"""The commands of docs/tutorial.md, as they are written."""
import json
import os
import re
from pathlib import Path

import pytest

from harness import BUILD, ROOT, execute, qdgd


def bits_to_target(path):
    listed = json.loads(qdgd("report", path, "--target", 1e-4, "--json").stdout)
    return {record["case"]: record["bits_to_target"] for record in listed}


@pytest.mark.slow
def test_the_tutorial_ends_in_a_tuned_comparison_and_a_figure():
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.S)
    execute(["bash", "-euc", "".join(blocks)],
            env={**os.environ, "PATH": f"{BUILD}/bin:{os.environ['PATH']}"})
    first, tuned = bits_to_target("pumps.h5"), bits_to_target("tuned.h5")
    assert len(first) == 4 and all(0 < tuned[case] < first[case] for case in first)
    assert b"/MediaBox [ 0 0 252 201.6 ]" in Path("pumps.pdf").read_bytes()
    assert all(case in Path("curves.csv").read_text() for case in first)
    assert Path("pumps.tex").read_text().count("5/5") == 4
