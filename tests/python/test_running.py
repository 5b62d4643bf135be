"""Whole scripts: under mpirun, beside mpi4py, failing, and interrupted."""
import re
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import qdgd
import twins  # noqa: F401
from harness import assert_same_runs, load, paper
from processes import started, wait_until
from scripts import script, script_command, whole

STUDY = f"study = {paper()}"


@pytest.mark.parametrize("imports", [
    "from mpi4py import MPI; import qdgd",
    "import qdgd; from mpi4py import MPI",
    "import qdgd; qdgd.run(study); from mpi4py import MPI"])
def test_beside_mpi4py_and_on_its_communicators(imports):
    script(f"""
        {STUDY}
        {imports}
        world = MPI.COMM_WORLD
        assert qdgd.rank() == world.rank and world.size == 3
        error = qdgd.run(study)["default"]["error"]
        assert all((other == error).all() for other in world.allgather(error))
        side = min(world.rank, 1)
        part = qdgd.run({{**study, "seed": side}}, f"{{side}}.h5", comm=world.Split(side))
        assert part["default"]["ranks"] == 1 + side
        """, ranks=3)
    for side in 0, 1:
        assert_same_runs(load(f"{side}.h5"), whole(qdgd.run(paper(seed=side))))


def test_a_finalised_mpi_is_refused():
    done = script(f"""
        from mpi4py import MPI
        import qdgd
        MPI.Finalize()
        qdgd.run({paper()})
        """, status=1)
    assert "qdgd.InputError: MPI has been finalised" in done.stderr


def test_bad_input_is_raised_on_every_rank_which_can_then_go_on():
    script(f"""
        import numpy, qdgd
        {STUDY}
        for problem, words in [({{"dimension": -1}}, "problem.dimension is -1"),
                               ({{"data": (numpy.eye(3), [1])}}, "A has 3 rows")]:
            try:
                qdgd.run({{**study, "problem": problem}})
                raise SystemExit("it ran")
            except qdgd.InputError as error:
                assert words in str(error), error
        table = numpy.cos(numpy.r_[:90] ** 2).reshape(30, 3)
        tuned = qdgd.tune({{**study, "problem": {{"data": table}}}}, 0.1, cost="rounds")
        assert qdgd.run(tuned)["default"]["ranks"] == 3
        """, ranks=3)


@pytest.mark.parametrize("method", ["receive", "communicates", "__init__"])
def test_an_exception_on_one_rank_ends_all_with_its_traceback(method):
    done = script(f"""
        import qdgd, twins
        def divide(): return 1 / (qdgd.rank() - 1)

        @qdgd.register("failing")
        class Failing(twins.Qdgd):
            def {method}(self, *given):
                if not given or getattr(given[-1], "round", 7) == 7:
                    divide()
                return super().{method}(*given) if "{method}" != "__init__" else None

        qdgd.run({paper(algorithm={"kind": "failing"}, iterations=10**9)})
        """, ranks=3, status=1, timeout=60)
    assert re.search(rf'on rank 1: Traceback.*?"[^"]*script.py", line 9, in {method}\n.*?in divide'
                     ".*?ZeroDivisionError", done.stderr, re.DOTALL), done.stderr


@pytest.mark.parametrize("ending, status", [("raise OSError", 1), ("raise SystemExit(5)", 5)])
def test_a_rank_that_fails_outside_a_study_leaves_none_waiting(ending, status):
    script(f"""
        import qdgd
        if qdgd.rank() == 1:
            {ending}
        qdgd.run({paper()})
        """, ranks=2, status=status, timeout=60)


@pytest.mark.parametrize("kind, ranks, number, status", [
    ("qdgd", None, signal.SIGINT, 0), ("py_qdgd", None, signal.SIGINT, 0),
    ("py_qdgd", None, signal.SIGTERM, 75), ("py_qdgd", 2, signal.SIGUSR1, 75)])
def test_a_signal_saves(kind, ranks, number, status):
    config = paper(algorithm={"kind": kind}, iterations=10**9, output={"every": 10**9})
    words = script_command(f"""
        import signal, qdgd, twins
        signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            qdgd.run({config}, "out.h5")
            raise SystemExit("it returned")
        except KeyboardInterrupt as interrupt:
            assert interrupt.results["default"]["status"] == "interrupted"
            assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
            assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
        """, ranks)
    with started(words) as job:
        wait_until(Path("out.h5").exists)
        checkpoint = qdgd.load("out.h5")["default"]["rounds_done"][0]
        time.sleep(0.1)
        job.send_signal(number)
        assert job.wait(30) == status, Path("job.log").read_text()
    saved = load("out.h5")["default"]
    assert saved["rounds_done"][0] > checkpoint
    alone = qdgd.run({**config, "algorithm": {}, "iterations": saved["rounds_done"][0]})
    assert abs(saved["x_final"] - alone["default"]["x_final"]).max() < 1e-9


def test_ctrl_c_on_one_rank_is_raised_on_all_and_the_study_resumes_to_the_same_bits():
    config = paper(algorithm={"kind": "py_qdgd"}, iterations=300)
    script(f"""
        import signal, time, qdgd, twins
        signal.signal(signal.SIGINT, signal.default_int_handler)

        @qdgd.register("py_qdgd")
        class Interrupting(twins.Qdgd):
            def communicates(self, step):
                if step.round == 20 and qdgd.rank() == 1:
                    signal.raise_signal(signal.SIGINT)
                    time.sleep(0.05)
                return True

        try:
            qdgd.run({config}, "out.h5")
            raise SystemExit("it returned")
        except KeyboardInterrupt:
            pass
        """, ranks=2)
    assert 20 < load("out.h5")["default"]["rounds_done"][0] < 300
    assert_same_runs(whole(qdgd.resume("out.h5")), whole(qdgd.run(config)))


def test_a_second_ctrl_c_ends_a_method_that_hangs():
    @qdgd.register("hanging")
    class Hanging(twins.Qdgd):
        def send(self, block, step):
            for _ in range(2):
                signal.raise_signal(signal.SIGINT)
            time.sleep(1000)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        qdgd.run(paper(algorithm={"kind": "hanging"}))
    signal.signal(signal.SIGINT, before)


@pytest.mark.slow
def test_only_a_long_run_shows_progress_and_only_verbose_prints_more(capfd, monkeypatch):
    @qdgd.register("slow")
    class Slow(twins.Qdgd):
        def communicates(self, step):
            time.sleep(0.04)
            return True

    qdgd.run(paper())
    assert capfd.readouterr() == ("", "")
    qdgd.run(paper(), verbose=True)
    assert "finished" in capfd.readouterr().out
    slow = paper(algorithm={"kind": "slow"}, verify=False)  # or its rehearsal would show too
    qdgd.run(slow)
    assert re.fullmatch(r"(progress: \d+%, .* left, error .*\n)+", capfd.readouterr().err)

    monkeypatch.setattr("qdgd._session.in_notebook", lambda: True)
    qdgd.run({**slow, "iterations": 10})
    assert re.fullmatch(r"(\r\[#*\.*\] +\d+%[^\r\n]*)+\r +\r", capfd.readouterr().err)
    qdgd.run({**slow, "iterations": 10}, progress=False)
    assert capfd.readouterr() == ("", "")


def test_studies_in_threads_take_turns_in_silence(capfd):
    config = paper(algorithm={"kind": "py_qdgd"})
    with ThreadPoolExecutor(3) as threads:
        for results in threads.map(qdgd.run, 3 * [config]):
            assert_same_runs(whole(results), whole(qdgd.run(config)))
    assert capfd.readouterr() == ("", "")


def test_a_run_that_ends_badly_is_a_warning():
    with pytest.warns(UserWarning, match="^run 'default' stalled"):
        qdgd.run(paper(schedule={"kind": "constant", "alpha": 1e-9}))
    with pytest.warns(UserWarning, match="diverged"):
        results = qdgd.run(paper(schedule={"kind": "constant", "alpha": 1e3}))
    assert results["default"]["status"] == "diverged"
