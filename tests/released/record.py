"""Records what a release does, for test_released.py to hold every later build to.

Usage: QDGD_BUILD=THE_RELEASES_BUILD PYTHONPATH=tests record.py FOLDER

FOLDER holds programs/ and studies/. A study named like a program is run by that program. This adds
endings.json, and results files that a signal interrupted.
"""
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from endings import ending_of
from harness import BUILD, HEART_SCALE, PROGRAM, command, load, write_config

PROGRAMS = {"huber": BUILD / "tests/example/huber", "custom_kinds": BUILD / "tests/custom_kinds"}
# The stepsizes are so small that a run never forgets a state that was restored wrongly.
BASE = {"iterations": 6000, "network": {"agents": 6}, "problem": {"dimension": 4},
        "quantizer": {"kind": "grid", "step": 0.01},
        "schedule": {"kind": "constant", "alpha": 1e-4, "epsilon": 0.01},
        "output": {"every": 500, "checkpoint_seconds": 0}}
INTERRUPTED = {
    "qdgd": {"schedule": {"kind": "staged", "alpha": 1e-3, "epsilon": 0.1, "M": 50, "J": 20},
             "output": {**BASE["output"], "states": "all"}},
    "dgd": {"algorithm": {"kind": "dgd"}},
    "choco": {"algorithm": {"kind": "choco"}, "quantizer": {"kind": "top_k", "k": 1},
              "output": {**BASE["output"], "states": "none"}},
    "lead": {"algorithm": {"kind": "lead"}, "quantizer": {"kind": "qsgd", "levels": 4}},
    "beer": {"algorithm": {"kind": "beer"}, "quantizer": {"kind": "natural"}},
    "auto": {"schedule": {"kind": "auto"}, "replicates": 2,
             "problem": {"kind": "logistic", "data": HEART_SCALE, "l2": 0.01, "batch": 3}},
    "sweep": {"sweep": {"algorithm.kind": ["diging", "extra"]}},
    "auto_others": {"schedule": {"kind": "auto"}, "quantizer": {"kind": "qsgd", "levels": 40},
                    "sweep": {"algorithm.kind": ["lead", "choco"]}},
}


def whole_run(config, program=PROGRAM):
    subprocess.run(command("run", config, "-o", "whole.h5", "--force", "-q", program=program),
                   check=False)
    return {name: ending_of(run) for name, run in load("whole.h5").items()}


def interrupt(config):
    """Signals the job once it has saved something, until that falls well inside a run."""
    for attempt in range(200):
        Path("cut.h5").unlink(missing_ok=True)
        with subprocess.Popen(command("run", config, "-o", "cut.h5", "-q"),
                              stderr=subprocess.DEVNULL,
                              env={**os.environ, "QDGD_KERNELS": "plain"}) as job:
            while job.poll() is None and not os.path.exists("cut.h5"):
                pass
            time.sleep(0.001 * (attempt % 40))
            job.send_signal(signal.SIGUSR1)
        if any(run["status"] == "interrupted" and 100 < run["checkpoint/progress"][0, 0] < 5000
               for run in load("cut.h5").values()):
            return
    sys.exit("no signal fell inside a run")


def main(folder):
    endings = {f"studies/{path.name}": whole_run(path, str(PROGRAMS.get(path.stem, PROGRAM)))
               for path in sorted(folder.glob("studies/*.toml"))}
    (folder / "interrupted").mkdir(exist_ok=True)
    for name, tables in INTERRUPTED.items():
        config = write_config({**BASE, **tables})
        endings[f"interrupted/{name}.h5"] = whole_run(config)
        interrupt(config)
        shutil.copy("cut.h5", folder / f"interrupted/{name}.h5")
    files = (f"{json.dumps(file)}: {{\n"
             + ",\n".join(f" {json.dumps(name)}: {json.dumps(run)}" for name, run in runs.items())
             + "}" for file, runs in endings.items())
    (folder / "endings.json").write_text("{" + ",\n".join(files) + "}\n")


if __name__ == "__main__":
    chosen = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        main(chosen)
