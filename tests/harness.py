"""Runs the built program from outside, as a user does."""
import copy
import json
import os
import subprocess
from pathlib import Path

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("QDGD_BUILD", ROOT / "build")).resolve()
PROGRAM = str(BUILD / "bin" / "qdgd")
SANITIZED = bool(os.environ.get("QDGD_SANITIZE"))
HEART_SCALE = "/usr/share/doc/liblinear-tools/examples/heart_scale"
DIGITS = "/usr/lib/python3/dist-packages/sklearn/datasets/data/digits.csv.gz"
MPIRUN = ["mpirun", "--oversubscribe", "--bind-to", "none", "--mca", "mpi_yield_when_idle", "1",
          "--mca", "pml", "ob1,monitoring", "--mca", "btl", "self,vader",
          "--mca", "odls_base_sigkill_timeout", "0"]
if SANITIZED:  # Open MPI leaks in its own plug-ins; runs without it are checked for leaks
    MPIRUN += ["-x", "ASAN_OPTIONS=detect_leaks=0"]
if os.geteuid() == 0:
    os.environ.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")

PAPER = {
    "iterations": 60,
    "network": {"agents": 20, "topology": "erdos_renyi", "probability": 0.4,
                "weights": "local_degree"},
    "problem": {"kind": "least_squares", "dimension": 10, "samples": 5, "reduction": "sum"},
    "quantizer": {"kind": "grid", "step": 0.01},
    "schedule": {"kind": "constant", "alpha": 0.004, "epsilon": 0.5},
}
ALGORITHMS = ["qdgd", "dgd", "dsgd", "choco", "lead", "beer", "diging", "extra", "push_sum",
              "push_diging", "admm", "accelerated_lead", "powergossip"]
QUANTIZERS = [
    {"kind": "none"}, {"kind": "float32"}, {"kind": "grid", "step": 0.01},
    {"kind": "grid", "step": 0.1, "codec": "fixed"}, {"kind": "qsgd", "levels": 10},
    {"kind": "qsgd", "levels": 2, "norm": "max", "codec": "elias"},
    {"kind": "qsgd", "levels": 3, "contractive": True, "codec": "fixed"},
    {"kind": "rand_k", "k": 1, "value_bits": 32}, {"kind": "top_k", "k": 1}, {"kind": "sign"},
    {"kind": "natural"}, {"kind": "dither"}, {"kind": "top_k", "k": 1, "levels": 2},
]
# All else that a run stores is the same, to the bit, on any number of ranks.
NOT_RANK_FREE = {"wire_bytes", "wire_messages", "control_bytes", "ranks", "seconds_setup",
                 "seconds_rounds", "config", "case"}
NAMES = ("nodes", "clients", "features")


def paper(**tables):
    """The paper's problem, with whole tables or top-level keys replaced."""
    return {**copy.deepcopy(PAPER), **tables}


def every_pairing():
    return [{"name": f"{algorithm} {place}", "algorithm": {"kind": algorithm}, "quantizer": kind}
            for algorithm in ALGORITHMS for place, kind in enumerate(QUANTIZERS)]


def toml_value(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {toml_value(v)}' for key, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def write_config(config, name="study.toml"):
    text = config if isinstance(config, str) else "".join(
        f"{key} = {toml_value(value)}\n" for key, value in config.items())
    Path(name).write_text(text)
    return name


def command(*arguments, ranks=None, mpi=(), program=PROGRAM):
    launcher = [*MPIRUN, *mpi, "-n", str(ranks)] if ranks else []
    return [*launcher, program, *map(str, arguments)]


def execute(words, status=0, timeout=600, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, errors="replace",
                          timeout=timeout, stdin=subprocess.DEVNULL, check=False, **options)
    assert done.returncode == status, done.stdout[-3000:] + done.stderr[-3000:]
    return done


def qdgd(*arguments, ranks=None, mpi=(), program=PROGRAM, **options):
    return execute(command(*arguments, ranks=ranks, mpi=mpi, program=program), **options)


def values_of(dataset):
    return list(dataset.asstr()[()]) if dataset.dtype.kind == "S" else dataset[()]


def load(path):
    """Every run of a results file, whole: its attributes, and its datasets by path."""
    runs = {}
    with h5py.File(path, "r") as results:
        for name, group in results["runs"].items():
            run = runs[name] = dict(group.attrs)
            group.visititems(lambda key, item, run=run: run.update(
                {key: values_of(item)} if isinstance(item, h5py.Dataset) else {}))
    return runs


def study(config, *arguments, output="out.h5", **options):
    qdgd("run", write_config(config), "-o", output, "--force", *arguments, **options)
    return load(output)


def run(config, *arguments, **options):
    return study(config, *arguments, **options)["default"]


def check(config, *arguments):
    return json.loads(qdgd("check", write_config(config), "--json", *arguments).stdout)["runs"][0]


def assert_same_runs(found, expected, lacking=(), apart_from=()):
    """`lacking` is what `found` does not hold, being of an earlier format."""
    def compared(run):
        return {key for key in run.keys() - NOT_RANK_FREE - set(apart_from)
                if not key.startswith("checkpoint/")}

    assert found.keys() == expected.keys()
    for name, run in expected.items():
        assert compared(found[name]) == compared(run) - set(lacking), name
        for key in compared(found[name]):
            ours, theirs = np.asarray(found[name][key]), np.asarray(run[key])
            assert (ours.shape, ours.tobytes()) == (theirs.shape, theirs.tobytes()), (name, key)


def assert_close(found, expected, tolerance=1e-10):
    assert np.shape(found) == np.shape(expected)
    np.testing.assert_allclose(found, expected, rtol=tolerance, atol=tolerance, equal_nan=False)


def the_error(done):
    """The one message that a failed job prints."""
    errors = [line for line in done.stderr.splitlines() if line.startswith("error: ")]
    assert len(errors) == 1, done.stderr
    return errors[0]


def digits(**tables):
    """scikit-learn's digits, split very unevenly over a torus of 16."""
    problem = {"kind": "softmax", "data": DIGITS, "scale": 16, "intercept": True,
               "holdout": 0.2, "split": "dirichlet", "concentration": 0.1, "batch": 16, "l2": 1e-4}
    return {"iterations": 1000, "network": {"agents": 16, "topology": "torus"}, **tables,
            "problem": {**problem, **tables.get("problem", {})}}


def write_csv(path, table, header=None):
    np.savetxt(path, table, delimiter=",", fmt="%.17g", header=header or "", comments="")
