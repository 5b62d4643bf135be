import numpy as np
from scipy import stats

import numpy_twin as twin
from harness import assert_close, paper, qdgd, run, the_error, write_config

TIME = {"bandwidth": 250e3, "latency": 0.002, "header_bits": 200, "compute": 0.001}


def lengths(found):
    return np.diff(found["simulated_seconds"][0])


def test_a_round_lasts_as_long_as_its_slowest_agent_that_is_awake():
    quantizer = {"kind": "grid", "step": 0.01, "codec": "elias"}
    found = run(paper(time=TIME, quantizer=quantizer, faults={"awake": 0.15, "active": 0.2},
                      algorithm={"start": "normal"}, iterations=200,
                      output={"every": 1, "states": "all", "events": True}))
    Q, expected = twin.Quantizer(quantizer), []
    for k, x in enumerate(found["states"][0, :-1]):
        Q(x, k)
        senders = found["events/from"][found["events/arrival"][0, k] != -2]
        expected.append(0.001 * found["events/awake"][0, k].any()
                        + max(0.002 + (Q.bits[k][senders] + 200) / 250e3, default=0))
    assert {0, 0.001} < set(expected)
    assert_close(found["simulated_seconds"][0], np.cumsum([0] + expected))


def test_messages_travel_as_one_and_each_local_step_takes_time():
    for algorithm, steps, bits in [({"kind": "push_diging"}, 1, 1344), ({"kind": "beer"}, 1, 1280),
                                   ({"kind": "dsgd", "local_steps": 3}, 3, 640),
                                   ({"kind": "admm", "local_steps": 5}, 5, 640)]:
        found = run(paper(time=TIME, algorithm=algorithm, quantizer={"kind": "none"}))
        assert_close(lengths(found), np.full(60, 0.001 * steps + 0.002 + (bits + 200) / 250e3))


def test_time_changes_no_state_or_bit():
    timed, plain = run(paper(time=TIME)), run(paper())
    assert "simulated_seconds" not in plain
    for name in ("x_final", "link_bits", "broadcast_bits"):
        assert timed[name].tobytes() == plain[name].tobytes()


def test_every_try_takes_time():
    found = run(paper(network={"agents": 2}, time={"latency": 1}, iterations=4000,
                      faults={"loss": 0.5, "on_loss": "resend"}, output={"every": 1},
                      problem={"dimension": 2}))
    tries = np.diff(found["sent_messages"][0].astype(float))
    assert (lengths(found) >= tries / 2).all() and (lengths(found) <= tries - 1).all()
    # The larger of two geometric numbers has the mean 8/3, and as much variance.
    assert abs(lengths(found).mean() - 8 / 3) < 5 * np.sqrt(8 / 3 / 4000)


def test_stragglers_are_lognormal_and_the_slowest_sets_the_pace():
    found = run(paper(time={"compute": 0.01, "stragglers": 0.5}, iterations=20_000,
                      output={"every": 1}))
    normals = np.log(lengths(found) / 0.01) / 0.5
    assert stats.kstest(normals, lambda z: stats.norm.cdf(z) ** 20).pvalue > 1e-6


def test_a_budget_of_seconds():
    found = run(paper(time={"latency": 0.25}, stop={"simulated_seconds": 3}))
    assert found["rounds_done"][0] == 12 and found["status"] == "finished"
    done = qdgd("run", write_config(paper(stop={"simulated_seconds": 3})), "--force", status=2)
    assert "[time]" in the_error(done)
