"""Threads, pools and exit, alone and under a launcher."""
import os
import signal

import pytest

from harness import PROGRAM, load, paper, write_config
from processes import members, started, wait_until
from scripts import script, script_command

START = f"""
import multiprocessing, os, subprocess, sys, threading, time
import qdgd
SMALL = {paper()}
ENDLESS = dict(SMALL, iterations=10**9, output=dict(every=10**4, checkpoint_seconds=0.01))
def in_thread(*arguments, **options):
    begun = threading.Event()
    options.setdefault("on_sample", lambda sample: begun.set())
    threading.Thread(target=qdgd.run, args=arguments, kwargs=options, daemon=True).start()
    return begun
def job(seed):
    return qdgd.run(dict(SMALL, seed=seed))["default"]["ranks"], qdgd.rank()
"""


@pytest.mark.parametrize("ranks", [None, 2])
def test_exit_stops_a_study_in_a_thread_with_a_checkpoint(ranks):
    script(START + """
in_thread(ENDLESS, "out.h5")
while not os.path.exists("out.h5"):
    time.sleep(0.01)
time.sleep(0.3)
""", ranks, timeout=30)
    assert load("out.h5")["default"]["status"] == "interrupted"


@pytest.mark.parametrize("stuck", ["threading.Event().wait()", "sum(1 for _ in iter(int, 1))"])
@pytest.mark.slow
def test_exit_does_not_wait_for_ever_for_a_users_function(stuck):
    script(START + f"in_thread(ENDLESS, on_sample=lambda sample: {stuck}); "
           "time.sleep(0.3); sys.exit(7)",
           status=7, timeout=30)


def test_results_are_read_and_pools_run_while_a_thread_runs_and_saves():
    script(START + """
earlier = qdgd.run(SMALL, "earlier.h5")
in_thread(ENDLESS, "out.h5").wait()
assert earlier["default"]["error"].shape == qdgd.load("earlier.h5")["default"]["error"].shape
for _ in range(15):
    with multiprocessing.Pool(2) as pool:
        assert pool.map(job, [1, 2]) == [(1, 0)] * 2
""", timeout=60)


def test_a_pool_inside_a_study_can_be_ended():
    script(START + """
def on_sample(sample):
    with multiprocessing.Pool(1) as pool:
        assert pool.apply(job, [1]) == (1, 0)
        pool.apply_async(time.sleep, [100])
        time.sleep(0.1)
    return False
qdgd.run(SMALL, on_sample=on_sample)
""", timeout=30)


@pytest.mark.parametrize("method, before",
                         [("fork", 0), ("fork", 1), ("spawn", 0), ("forkserver", 1)])
def test_a_ranks_children_run_alone_and_the_ranks_still_work_together(method, before):
    write_config(paper())
    script(START + f"""
if __name__ == "__main__":
    if {before}:
        assert job(1)[0] == 2
    with multiprocessing.get_context("{method}").Pool(2) as pool:
        assert pool.map(job, range(3)) == [(1, 0)] * 3
    output = os.environ["PMIX_RANK"] + ".h5"
    subprocess.run(["{PROGRAM}", "run", "study.toml", "-o", output], env=dict(os.environ),
                   check=True)
    assert qdgd.load(output)["default"]["ranks"] == 1 and job(1)[0] == 2
""", 2, timeout=60)


def test_a_worker_runs_alone_even_if_only_it_imports_the_module():
    script(f"""
        import multiprocessing
        def job(_):
            import qdgd
            return qdgd.run({paper()})["default"]["ranks"]
        with multiprocessing.Pool(2) as pool:
            assert pool.map(job, range(3)) == [1] * 3
        """, 2, timeout=60)


@pytest.mark.parametrize("number, status", [(signal.SIGTERM, 143), (signal.SIGINT, -signal.SIGINT)])
def test_a_signal_is_heeded_while_a_large_input_is_converted(number, status):
    with started(script_command(START + """
class Slow:
    def __array__(self, *_, **__):
        open("begun", "w").close()
        time.sleep(100)
qdgd.run(dict(SMALL, problem=dict(data=Slow())))
""")) as job:
        wait_until(lambda: os.path.exists("begun"))
        job.send_signal(number)
        assert job.wait(3) == status and not members(job.pid)
