"""Records what a release does, for test_released.py to hold every later build to.

Usage: QDGD_BUILD=THE_RELEASES_BUILD PYTHONPATH=tests record.py FOLDER

FOLDER holds programs/ and studies/. A study named like a program is run by that program. This adds
endings.json, a finished results file, and results files that a signal interrupted.
"""
import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import networkx as nx
import numpy as np

from endings import WITH_THE_MODULE, ending_of_program, endings_in
from harness import BUILD, HEART_SCALE, PROGRAM, command, load, write_config

PROGRAMS = {"huber": BUILD / "tests/example/huber", "custom_kinds": BUILD / "tests/custom_kinds",
            "learning_kinds": BUILD / "tests/learning_kinds"}
RUN_BY_THEMSELVES = ["compare.cpp", "nids.py", "own_kinds.py"]
# The stepsizes are so small that a run never forgets a state that was restored wrongly.
BASE = {"iterations": 6000, "network": {"agents": 6}, "problem": {"dimension": 4},
        "quantizer": {"kind": "grid", "step": 0.01},
        "schedule": {"kind": "constant", "alpha": 1e-4, "epsilon": 0.01},
        "output": {"every": 500, "checkpoint_seconds": 0}}
ROWS = np.arange(120).reshape(30, 4) ** 2 % 17 / 8
INTERRUPTED = {
    "faults": {"faults": {"loss": 0.3, "burst": 3, "delay": 3, "awake": 0.8, "active": 0.7},
               "time": {"bandwidth": 1e5, "compute": 0.001, "stragglers": 0.5},
               "network": {"agents": 3}, "output": {**BASE["output"], "events": True}},
    "links": {"algorithm": {"kind": "admm"}, "faults": {"loss": 0.3},
              "quantizer": {"kind": "dither", "codec": "entropy"}},
    "entropy": {"quantizer": {**BASE["quantizer"], "codec": "entropy"},
                "output": {**BASE["output"], "states": "all"}},
    "push": {"algorithm": {"kind": "push_diging"},
             "network": {"agents": 6, "topology": "exponential", "sequence": "one_peer"}},
    "net": {"algorithm": {"kind": "choco", "momentum": 0.5}, "quantizer": {"kind": "top_k", "k": 4},
            "problem": {"kind": "mlp", "hidden": [5], "dimension": 4, "classes": 3, "samples": 20,
                        "holdout": 0.2, "batch": 4},
            "output": {**BASE["output"], "states": "none"}},
    "auto": {"schedule": {"kind": "auto"}, "quantizer": {"kind": "qsgd", "levels": 40},
             "problem": {"kind": "logistic", "data": HEART_SCALE, "l2": 1e-4},
             "sweep": {"algorithm.kind": ["admm", "lead"]}},
    "stop": {"replicates": 2, "stop": {"bits": 4e5}, "output": {"checkpoint_seconds": 0}},
    "embedded": {"network": {"graph": nx.cycle_graph(6, nx.DiGraph)},
                 "problem": {"data": (ROWS, ROWS.sum(1))}, "algorithm": {"start": np.ones(4)}},
}
FINISHED = {**BASE, "iterations": 60, "faults": {"loss": 0.2}, "replicates": 2,
            "problem": {"kind": "logistic", "dimension": 4, "l2": 0.1, "holdout": 0.3},
            "schedule": {"kind": "auto"}, "output": {"every": 10},
            "sweep": {"algorithm.kind": ["dsgd", "admm"]}}
# Python's way to run a study, since only that takes arrays and graphs.
RUN = [sys.executable, "-W", "ignore", "-c",
       "import pickle, qdgd; qdgd.run(pickle.load(open('study', 'rb')), 'out.h5', progress=False)"]


def whole_run(words):
    Path("out.h5").unlink(missing_ok=True)
    subprocess.run(words, check=False, env=WITH_THE_MODULE)
    return endings_in("out.h5")


def interrupt():
    """Signals the job once it has saved something, until that falls well inside a run."""
    for attempt in range(200):
        Path("out.h5").unlink(missing_ok=True)
        with subprocess.Popen(RUN, env={**WITH_THE_MODULE, "QDGD_KERNELS": "plain"}) as job:
            while job.poll() is None and not os.path.exists("out.h5"):
                pass
            time.sleep(0.001 * (attempt % 40))
            job.send_signal(signal.SIGUSR1)
        if any(run["status"] == "interrupted" and 100 < run["checkpoint/progress"][0, 0] < 5000
               for run in load("out.h5").values()):
            return
    sys.exit("no signal fell inside a run")


def main(folder):
    endings = {}
    for path in sorted(folder.glob("studies/*.toml")):
        endings[f"studies/{path.name}"] = whole_run(command(
            "run", path, "-o", "out.h5", "-q", program=str(PROGRAMS.get(path.stem, PROGRAM))))
    for name in RUN_BY_THEMSELVES:
        Path("out.h5").unlink(missing_ok=True)
        endings[f"programs/{name}"] = ending_of_program(folder / "programs" / name,
                                                        BUILD / "tests/example" / Path(name).stem)
    whole_run(command("run", write_config(FINISHED), "-o", "out.h5", "-q"))
    shutil.copy("out.h5", folder / "finished.h5")
    (folder / "interrupted").mkdir(exist_ok=True)
    for name, tables in INTERRUPTED.items():
        Path("study").write_bytes(pickle.dumps({**BASE, **tables}))
        endings[f"interrupted/{name}.h5"] = whole_run(RUN)
        interrupt()
        shutil.copy("out.h5", folder / f"interrupted/{name}.h5")
    files = (f"{json.dumps(file)}: {{\n"
             + ",\n".join(f" {json.dumps(name)}: {json.dumps(run)}" for name, run in runs.items())
             + "}" for file, runs in endings.items())
    (folder / "endings.json").write_text("{" + ",\n".join(files) + "}\n")


if __name__ == "__main__":
    chosen = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        main(chosen)
