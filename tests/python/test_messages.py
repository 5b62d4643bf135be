"""Declared messages and several exchanges a round, with faults, ranks, resume and tune."""
import runpy
import sys

import numpy as np
import pytest

import qdgd
from harness import MPIRUN, ROOT, assert_close, assert_same_runs, execute, load
from monitor import MONITOR, monitored, totals
from scripts import script_command, whole

GALLERY = str(ROOT / "docs/example/gallery.py")
runpy.run_path(GALLERY)
pytestmark = pytest.mark.filterwarnings("ignore")
CASES = [{"name": kind, "algorithm": {"kind": kind, **keys}, "network": network}
         for kind, keys, network in [
             ("relay_sgd", {}, {"topology": "path"}), ("tracking_svrg", {}, {}),
             ("chebyshev_sgd", {"beta": 0.9, "exchanges": 3}, {}),
             ("push_pull", {}, {"topology": "exponential"}), ("fedavg", {}, {"topology": "star"}),
             ("running_sum_push", {}, {"directed": True})]]
FAULTS = {"loss": 0.2, "burst": 2, "delay": 2, "awake": 0.9, "active": 0.9}


def gallery(rounds=20, **tables):
    return {"iterations": rounds, "network": {"agents": 20}, "problem": {"dimension": 4},
            "quantizer": {"kind": "dither"}, "schedule": {"kind": "constant", "alpha": 0.01},
            "output": {"every": 5, "events": True}, "case": CASES, **tables}


def run(kind, rounds=1, **tables):
    qdgd.register("own")(kind)
    return qdgd.run({"iterations": rounds, "network": {"agents": 5}, "problem": {"dimension": 6},
                     "algorithm": {"kind": "own", "start": "normal"}, "verify": False,
                     "schedule": {"kind": "constant", "alpha": 0.1}, **tables})["default"]


@pytest.mark.parametrize("tables", [{"quantizer": {"kind": "grid", "step": 0.01}},
                                    {"faults": FAULTS, "time": {"latency": 0.1, "compute": 1}}])
def test_the_same_on_three_ranks_and_across_resume_and_the_monitor_agrees(tables):
    expected = whole(qdgd.run(gallery(**tables)))
    script_command(f"""
        import runpy, warnings, qdgd
        warnings.simplefilter("ignore")
        runpy.run_path({GALLERY!r})
        qdgd.run({gallery(10, **tables)!r}, "out.h5")
        """)
    execute([*MPIRUN, *MONITOR, "-n", "3", sys.executable, "script.py"], timeout=120)
    assert tuple(np.sum(list(monitored().values()), axis=0)) == totals(load("out.h5").values())
    assert_same_runs(whole(qdgd.resume("out.h5", iterations=20)), expected)


class Gossip(qdgd.Algorithm):
    exchanges = 3

    def send(self, block, step):
        block.publish(0, block.x)

    def receive(self, block, step):
        block.x = block.mixed(0)


@pytest.mark.parametrize("on_loss", ["drop", "hold"])
def test_the_events_replay_each_exchange(on_loss):
    found = run(Gossip, 30, faults={"loss": 0.3, "delay": 1, "awake": 0.8, "on_loss": on_loss},
                time={"latency": 1}, output={"events": True, "states": "all"})
    arrival, awake = found["events/arrival"][0], found["events/awake"][0]
    assert (awake[0::3] == awake[2::3]).all()
    assert ((arrival[0::3] == -1) != (arrival[1::3] == -1)).any()
    sent = [found["states"][0, 0]]
    for t in range(90):
        x = sent[t].copy()
        for link, (j, i) in enumerate(zip(found["events/from"], found["events/to"])):
            times = range(t % 3, t + 1, 3) if on_loss == "hold" else [t]
            there = [s for s in times if 0 <= arrival[s, link] <= t]
            if there and awake[t, i]:
                x[i] += (sent[there[-1]][j] - sent[t][i]) / 3
        sent.append(x)
    assert_close(found["states"][0], np.array(sent[::3]))
    assert found["simulated_seconds"][0, -1] == (arrival != -2).any(1).sum()


def test_each_exchange_draws_its_own_noise_on_the_rounds_batch():
    class Twice(qdgd.Algorithm):
        exchanges = 2

        def send(self, block, step):
            block.publish(0, np.full_like(block.x, 0.5))

        def receive(self, block, step):
            if step.exchange == 0:
                block.x = 0 * block.x
            gradient = block.gradient(0 * block.x)
            block.x += (1 - 2 * step.exchange) * np.c_[block.own(0)[:, :3], gradient[:, :3]]

    x = run(Twice, quantizer={"kind": "grid", "step": 1}, network={"agents": 200},
            problem={"dimension": 6, "batch": 1})["x_final"][0]
    assert np.abs(x[:, :3]).mean() == pytest.approx(0.5, abs=0.1) and not x[:, 3:].any()


class Factors(qdgd.Algorithm):
    """Sends a column in one exchange and a row in the next, for each matrix of the model."""
    exchanges = 2

    def prepare(self, shapes):
        Factors.told = shapes
        rows, columns = (sum(shape[k] for shape in shapes) for k in (0, -1))
        self.link_messages = [qdgd.Message(rows), qdgd.Message(columns, "float32")]
        self.messages = 0

    def send(self, block, step):
        links = block.links()
        links.publish(step.exchange, links.repeated(
            block.x[:, :self.link_messages[step.exchange].width]))

    def receive(self, block, step):
        received = block.links().sums(block.links().received(step.exchange))
        block.x[:, :received.shape[1]] = received / 2


def test_a_rule_sizes_its_messages_by_the_models_shapes():
    net = {"kind": "mlp", "dimension": 6, "hidden": [4], "classes": 3}
    found = run(Factors, 2, problem=net, verify=True)
    assert found["link_bits"][0, -1] == 2 * 10 * (7 * 64 + 12 * 32)
    run(Factors, problem=net)
    assert Factors.told == [(4, 7), (3, 5)]
    run(Factors)
    assert Factors.told == [(6,)]


def test_a_message_takes_a_named_quantizer_with_its_keys():
    class Coarse(Gossip):
        exchanges, messages = 1, [qdgd.Message(quantizer="grid", keys={"step": 0.25})]

        def receive(self, block, step):
            block.x = block.own(0) + block.links().sums(block.links().heard(0))

    x = run(Coarse)["x_final"]
    assert x.any() and not (x % 0.25).any()


@pytest.mark.parametrize("traits, words", [
    ({"messages": [qdgd.Message(quantizer="gird")]}, 'a message of own.*Did you mean "grid"'),
    ({"messages": [qdgd.Message(quantizer="grid")]}, "step is missing"),
    ({"messages": [qdgd.Message(quantizer="none", keys={"k": 1})]}, "k is not a key of none"),
    ({"messages": [qdgd.Message(2)]}, r"must be an array of shape \(5, 2\)"),
    ({"messages": [qdgd.Message(0)]}, "a width in"), ({"exchanges": 0}, "exchanges"),
    ({"states": [2]}, "a first state as wide as x"),
    ({"messages": 2, "receive": lambda _, block, step: block.own(1)}, "only what was published"),
    ({"send": lambda *_: None}, "must publish a message")])
def test_what_breaks_the_rules_is_told(traits, words):
    with pytest.raises(Exception, match=words):
        run(type("Broken", (Gossip,), traits))


def test_they_are_tuned_and_forecast():
    study = {"iterations": 300, "network": {"agents": 5}, "problem": {"dimension": 3},
             "algorithm": {"kind": "chebyshev_sgd", "beta": 0.6, "exchanges": 8}}
    assert qdgd.run(qdgd.tune(study, target=1e-3))["default"]["error"].min() <= 1e-3
    forecast = qdgd.check(study, ranks=2)["runs"][0]["forecast"]
    assert forecast["messages_per_round"] == 2 * 8
