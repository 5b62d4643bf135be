"""Runs and programs, cut down to what a later release must repeat."""
import hashlib
import os
import sys

from harness import BUILD, execute, load

# Above this dimension the last bits of x*, and so of what is measured against it, may change.
LARGEST_EXACT_MINIMISER = 200
SERIES = ["iteration", "alpha", "epsilon", "phase", "consensus_error", "objective", "link_bits",
          "broadcast_bits", "feedback_bits", "states"]
AGAINST_THE_MINIMISER = ["x_star", "error", "optimality_error"]
SINCE_FORMAT_2 = ["gradient_norm", "test_loss", "test_accuracy", "gradient_rows", "sent_messages",
                  "lost_messages", "simulated_seconds", "events/arrival", "events/awake"]
WITH_THE_MODULE = {**os.environ, "PYTHONPATH": str(BUILD / "python"),
                   "PYTHONDONTWRITEBYTECODE": "1"}


def digest(run, keys):
    values = b"".join(run[key].tobytes() for key in keys if key in run)
    return hashlib.sha256(values).hexdigest()[:16]


def ending_of(run):
    exact = len(run.get("x_star", ())) <= LARGEST_EXACT_MINIMISER
    return {"status": run["status"], "link_bits": int(run["link_bits"][:, -1].sum()),
            "x_final": digest(run, ["x_final"]),
            "series": digest(run, SERIES + (AGAINST_THE_MINIMISER if exact else [])),
            "since_format_2": digest(run, SINCE_FORMAT_2 + (["gap"] if exact else []))}


def endings_in(path):
    return {name: ending_of(run) for name, run in load(path).items()}


def ending_of_program(path, built):
    """What it prints, and the runs in out.h5 if it writes that. A C++ one has been `built`."""
    done = execute([sys.executable, path] if path.suffix == ".py" else [built], env=WITH_THE_MODULE)
    return {"(printed)": {"text": done.stdout},
            **(endings_in("out.h5") if os.path.exists("out.h5") else {})}
