"""The rehearsal of kinds in C++."""
import pytest

from harness import BUILD, load, paper, qdgd, write_config

PROGRAM = str(BUILD / "tests/mistaken_kinds")
HALVED = {"problem": {"kind": "halved", "dimension": 3}}


@pytest.mark.parametrize("tables, words", [
    ({"algorithm": {"kind": "dsgd"}}, 'the algorithm "dsgd" keeps state in itself'),
    ({"quantizer": {"kind": "floor"}}, 'the quantizer "floor" says that it is unbiased'),
    (HALVED, 'the objective "halved" has gradients that are not those of its values')])
def test_a_mistake_is_told_once_and_stays_with_every_run(tables, words):
    config = write_config(paper(**tables, sweep={"schedule.alpha": [0.01, 0.02]}))
    done = qdgd("run", config, "-o", "out.h5", "--groups", 2, program=PROGRAM, ranks=4)
    assert done.stderr.count(words) == 1
    qdgd("resume", "out.h5", "--iterations", 90, program=PROGRAM)
    assert all(run["verdict"].startswith(f"suspect: {words}") for run in load("out.h5").values())
    assert "finished, suspect" in qdgd("report", "out.h5").stdout
    assert words not in qdgd("check", config, "--set", "verify=false", program=PROGRAM).stderr


def test_an_own_measure_that_rises_is_met_from_below():
    config = paper(**HALVED, iterations=1000, stop={"worst_height": 0.5}, output={"every": 1})
    qdgd("run", write_config(config), "-o", "out.h5", program=PROGRAM)
    [heights] = load("out.h5")["default"]["worst_height"]
    assert heights[-1] >= 0.5 > heights[:-1].max()
    done = qdgd("report", "out.h5", "--measure", "height", "--target", 0.4)
    assert "height >= 0.4" in done.stdout
