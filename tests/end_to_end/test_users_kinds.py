"""Users' kinds that are unusual or faulty."""
import re

import numpy as np
import pytest

from harness import (BUILD, assert_close, assert_same_runs, paper, qdgd, run, study, the_error,
                     write_config, write_csv)

CUSTOM = str(BUILD / "tests/custom_kinds")


@pytest.mark.parametrize("algorithm", ["dgd", "derived"])
def test_feedback_is_of_the_x_that_a_sample_sees(algorithm):
    config = paper(iterations=20, algorithm={"kind": algorithm}, schedule={"kind": "echo"},
                   output={"every": 5})
    found = run(config, program=CUSTOM)
    assert_close(found["epsilon"][0, 1:], found["consensus_error"][0, 1:] / 20, 1e-14)
    rarely = run({**config, "output": {"every": 20}}, program=CUSTOM, ranks=2)
    assert (rarely["x_final"] == found["x_final"]).all()


@pytest.mark.parametrize("tables", [
    {}, {"quantizer": {"kind": "qsgd", "levels": 4}}, {"faults": {"delay": 2}},
    {"quantizer": {"kind": "top_k", "k": 3}, "problem": {"dimension": 40, "l2": 0.1}}], ids=str)
def test_adding_a_mix_leaves_an_earlier_one_as_it_was(tables):
    found = run(paper(algorithm={"kind": "holding"}, iterations=5, **tables), program=CUSTOM)
    assert_close(found["x_final"], run(paper(iterations=5, **tables))["x_final"])


@pytest.mark.parametrize("dimension", [1, 3, 210])
def test_a_maximum_is_not_taken_for_the_minimiser(dimension):
    config = paper(iterations=1, problem={"kind": "wells", "dimension": dimension})
    assert_close(abs(run(config, program=CUSTOM, ranks=2)["x_star"]), np.ones(dimension), 1e-7)
    assert "not convex" in qdgd("run", "study.toml", program=CUSTOM).stderr


def test_a_cost_that_falls_for_ever_is_refused_and_a_convex_one_is_not_doubted():
    config = paper(iterations=1, problem={"kind": "wells", "dimension": 2, "a": 0, "b": -1})
    assert "no minimiser" in the_error(qdgd("run", write_config(config), program=CUSTOM, status=2))
    config["problem"].update(a=1, b=3)
    assert qdgd("run", write_config(config), program=CUSTOM).stderr == ""


@pytest.mark.parametrize("ranks", [None, 2])
@pytest.mark.parametrize("key,value", [("level", 0.5), ("field", -1), ("field", 1.5)])
def test_a_message_that_cannot_be_sent_is_refused_on_any_number_of_ranks(key, value, ranks):
    config = write_config(paper(quantizer={"kind": "padded", key: value}))
    done = qdgd("run", config, program=CUSTOM, ranks=ranks, status=1)
    assert f"{key}s must be whole numbers" in the_error(done)


def test_a_level_of_minus_zero_is_the_same_at_both_ends():
    config = paper(quantizer={"kind": "padded", "level": -0.0})
    assert_same_runs(study(config, program=CUSTOM, ranks=2), study(config, program=CUSTOM))


def test_a_fault_in_one_ranks_rounds_ends_them_all_without_an_abort():
    write_csv("steep.csv", [[1, 1]] * 5 + [[1, 1e4]])
    config = paper(iterations=10**9, network={"agents": 6}, problem={"data": "steep.csv"},
                   algorithm={"kind": "derived", "faulty": 1})
    done = qdgd("run", write_config(config), program=CUSTOM, ranks=3, status=1, timeout=30)
    assert the_error(done) == "error: on rank 2: the rule failed"
    assert "MPI_ABORT" not in done.stderr


@pytest.mark.parametrize("algorithm", ["choco", "qdgd"])
def test_gradients_have_a_line_of_their_own_in_the_summary(algorithm):
    config = paper(iterations=300, algorithm={"kind": algorithm}, output={"every": 300},
                   problem={"dimension": 20, "samples": 4000},
                   schedule={"kind": "constant", "alpha": 1e-3})
    summary = qdgd("run", write_config(config)).stdout
    seconds = {job: float(number) * {"us": 1e-6, "ms": 1e-3, "s": 1}[unit] for job, number, unit
               in re.findall(r"^    ([a-z, ]+?) +([\d.e+]+) (\w+) ", summary, re.MULTILINE)}
    assert seconds["gradients"] > 3 * (seconds["quantize, encode"] + seconds["mix, update"])
