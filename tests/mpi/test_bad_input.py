"""On three ranks, bad input ends at once, with one message, and leaves nothing behind."""
import bz2
import os
import resource
import time
from pathlib import Path

import h5py
import pytest

from harness import BUILD, MPIRUN, PROGRAM, SANITIZED, command, paper, write_config
from processes import members, started, wait_until

PATIENCE = 30 if SANITIZED else 5
RUN = ["run", "study.toml"]


def assert_refused(words, expected, status=2, **options):
    before = {path: path.stat().st_mtime_ns for path in Path().iterdir()}
    deadline = time.monotonic() + PATIENCE
    with started(words, **options) as job:
        assert job.wait(PATIENCE) == status, Path("job.log").read_text()
        # mpirun does not wait for the ranks that it kills to finish dying.
        wait_until(lambda: not members(job.pid), deadline - time.monotonic())
    errors = [line for line in Path("job.log").read_text().splitlines()
              if line.startswith("error:")]
    assert len(errors) == 1 and all(word in errors[0] for word in expected), errors
    assert all(path.stat().st_mtime_ns == stamp for path, stamp in before.items())
    if status == 2:
        assert set(Path().iterdir()) - before.keys() == {Path("job.log"), Path("scratch")}


def graph(weights="metropolis"):
    return {"network": {"file": "input", "weights": weights}}


def data(**keys):
    return {"network": {"agents": 3}, "problem": {"data": "input", **keys}}


BAD_CONFIGS = {
    "unknown key": ({"quantizer": {"kind": "grid", "stpe": 1}},
                    ["study.toml:4", '"quantizer.step"']),
    "unknown table": ({"netwrok": {"agents": 3}}, ['"network"']),
    "key in the wrong table": ({"output": {"seed": 1}}, ['did you mean "seed"']),
    "another kind's key": ({"quantizer": {"kind": "none", "levels": 3}}, ["levels", "qsgd"]),
    "unknown kind": ({"algorithm": {"kind": "laed"}}, ['Did you mean "lead"']),
    "missing key": ({"schedule": {"kind": "constant"}}, ["schedule.alpha is missing"]),
    "text for a number": ({"iterations": "many"}, ["study.toml:1", "whole number"]),
    "flag for a number": ({"replicates": True}, ["replicates is true"]),
    "fraction for a count": ({"iterations": 2.5}, ["iterations is 2.5"]),
    "negative step": ({"quantizer": {"kind": "grid", "step": -1}}, ["above 0"]),
    "probability": ({"network": {"agents": 9, "topology": "erdos_renyi", "probability": 2}},
                    ["at most 1"]),
    "never connected": ({"network": {"agents": 99, "topology": "geometric", "radius": 0.01}},
                        ["network.radius", "not connected"]),
    "more ranks than agents": ({"network": {"agents": 2}}, ["more ranks (3) than agents"]),
    "hypercube": ({"network": {"agents": 6, "topology": "hypercube"}}, ["power of two"]),
    "rows": ({"network": {"agents": 6, "topology": "torus", "rows": 4}}, ["divide"]),
    "odd degree": ({"network": {"agents": 7, "topology": "random_regular", "degree": 3}}, ["even"]),
    "k": ({"quantizer": {"kind": "top_k", "k": 11}}, ["dimension, 10"]),
    "contractive grid": ({"quantizer": {"kind": "grid", "step": 1, "contractive": True}},
                         ["relative"]),
    "separable": ({"problem": {"kind": "logistic", "dimension": 90}}, ["problem.l2", "separable"]),
    "rare feature": (data(kind="logistic"), ["problem.l2"], "1 1:1\n0 1:2\n1 1:3 900:1\n0 1:1\n"),
    "same names": ({"case": [{"name": "a"}, {"name": "a"}]}, ['two runs are called "a"']),
    "unnamed case": ({"case": [{"seed": 2}]}, ["no name"]),
    "empty sweep": ({"sweep": {"seed": []}}, ["one or more"]),
    "bad swept value": ({"sweep": {"seed": [1, -1]}}, ["seed=-1"]),
    "missing file": (data(), ["cannot open input"]),
    "disconnected": (graph(), ["input", "disconnected"], "0 1\n1 2\n3 4\n"),
    "half a link": (graph(), ["input:2"], "0 1\n2\n"),
    "not stochastic": (graph("file"), ["doubly stochastic"], "0 1 0.7\n1 2 0.7\n"),
    "cut matrix": (graph(), ["1 of its 2"],
                   "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n"),
    "bad row": (data(), ["input:3", '"x"'], "1,2\n3,4\n5,x\n7,8\n"),
    "unknown target": (data(target="prise"), ['"price"'], "a,price\n1,2\n3,4\n5,6\n"),
    "too few rows": (data(), ["fewer than the 3 agents"], "1,2\n3,4\n"),
    "binary file": (data(), ["not a text file"], "\x7fELF\2\1\1\0" + "x" * 99),
    "overflowing data": (data(), ["not finite"], "1e200,1e200\n3,4\n5,6\n"),
    "concave": (data(kind="quadratic"), ["no minimiser"], "-3,1\n1,1\n1,1\n"),
}


@pytest.mark.parametrize("kind", BAD_CONFIGS)
def test_a_bad_study(kind):
    tables, expected, *content = BAD_CONFIGS[kind]
    write_config(paper(**tables))
    if content:
        Path("input").write_text(content[0])
    assert_refused(command(*RUN, ranks=3), expected)


@pytest.mark.parametrize("words,expected", [
    (["run", "absent.toml"], ["absent.toml"]), (["run", "."], ["folder"]),
    (["run", "notes.txt"], ["notes.txt:1", "TOML"]), (["run", "pipe"], ["pipe"]),
    ([*RUN, "-o", "notes.txt"], ["already exists", "--force"]),
    ([*RUN, "-o", "study.toml", "--force"], ["inputs"]),
    ([*RUN, "-o", "absent/out.h5"], ["cannot write"]), ([*RUN, "--groups", "4"], ["--groups"]),
    ([*RUN, "--groups", "-1"], ["--groups"]), ([*RUN, "--set", "seed"], ["KEY=VALUE"]),
    ([*RUN, "--fast"], ["--fast"]), (["rnu"], ["run"]), (["resume", "notes.txt"], ["not an HDF5"]),
    (["resume", "other.h5"], ["no results"]), (["report", "future.h5"], ["version 99"]),
    (["report", "cut.h5"], ["damaged"]), (["plot", "other.h5", "-o", "a.jpg"], [".png"]),
    (["check", "study.toml", "--ranks", "21"], ["more ranks"])], ids=lambda words: " ".join(words))
def test_a_bad_command(words, expected):
    write_config(paper())
    Path("notes.txt").write_text("keep me\n")
    os.mkfifo("pipe")
    h5py.File("other.h5", "w").close()
    with h5py.File("future.h5", "w") as file:
        file.attrs["format_version"] = 99
    Path("cut.h5").write_bytes(Path("future.h5").read_bytes()[:400])
    assert_refused(command(*words, ranks=3), expected)


def test_bad_input_on_the_last_rank_alone():
    write_config(paper())
    assert_refused([*MPIRUN, "-n", "2", PROGRAM, *RUN, ":", "-n", "1", "env", "QDGD_KERNELS=abacus",
                    PROGRAM, *RUN], ["on rank 2", "QDGD_KERNELS"])


def test_a_fault_in_the_rounds_on_the_last_rank_alone():
    write_config(paper(iterations=10**9, network={"agents": 9},
                       problem={"kind": "centres", "dimension": 2, "faulty": 8}))
    assert_refused(command(*RUN, ranks=3, program=str(BUILD / "tests/custom_kinds")),
                   ["on rank 2", "faulty agent"], status=1)


def cap_memory():
    if not SANITIZED:  # the sanitizer reserves terabytes
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))


def long_line():
    with open("input", "wb") as file:
        file.truncate(2 << 30)


def bomb():
    Path("input").write_bytes(bz2.compress(b"1,2\n" * (1 << 18)) * 4096)


def huge_hdf5():
    with h5py.File("input", "w") as file:
        file.create_dataset("A", (10**9, 1000), "f8", chunks=True)


LIMITS = {
    "agents": ({"network": {"agents": 2 * 10**9}}, ["at most 1000000000"]),
    "dimension": ({"problem": {"dimension": 10**9}}, ["at most 100000000"]),
    "sweep": ({"sweep": {key: list(range(1, 1001))
                         for key in ("seed", "iterations", "replicates")}},
              ["limit of 100000"]),
    "line": (data(), ["input:1", "64.0 MiB"], long_line),
    "decompressed size": (data(), ["decompresses"], bomb),
    "index": (data(), ["input:2", "limit"],
              lambda: Path("input").write_text("1 1:1\n1 99999999999:1\n")),
    "matrix size": (graph(), ["disconnected"], lambda: Path("input").write_text(
        "%%MatrixMarket matrix coordinate pattern general\n900000000 900000000 1\n1 2\n")),
    "declared size": (data(), ["memory"], huge_hdf5),
    "memory for agents": ({"network": {"agents": 9 * 10**8}}, ["memory"]),
    "memory for links": ({"network": {"agents": 10**6, "topology": "complete"}}, ["memory"]),
    "memory for samples": ({"iterations": 4 * 10**9, "output": {"every": 1}}, ["output.every"]),
}


@pytest.mark.parametrize("kind", LIMITS)
def test_input_past_a_limit_under_a_memory_cap(kind):
    tables, expected, *make = LIMITS[kind]
    write_config(paper(**tables))
    for make_input in make:
        make_input()
    assert_refused(command(*RUN, ranks=3), expected, preexec_fn=cap_memory)
