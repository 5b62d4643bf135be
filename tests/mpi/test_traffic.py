"""What Open MPI's own monitor sees, and what `check` forecasts."""
import numpy as np
import pytest

import numpy_twin as twin
from harness import check, every_pairing, paper, run, study
from monitor import MONITOR, monitored, totals


@pytest.mark.parametrize("ranks,groups", [(6, 1), (3, 1), (4, 2)])
def test_the_monitor_equals_wire_bytes(ranks, groups):
    cases = every_pairing() + [{"name": "auto", "schedule": {"kind": "auto"}, "replicates": 2,
                                "problem": {"split": "sorted"}}]
    runs = study(paper(iterations=20, network={"agents": 6, "topology": "grid"}, case=cases,
                       schedule={"kind": "constant", "alpha": 0.001, "epsilon": 0.2},
                       output={"every": 10, "instance": True}),
                 "--groups", groups, ranks=ranks, mpi=MONITOR)
    assert tuple(np.sum(list(monitored().values()), axis=0)) == totals(runs.values())


def test_one_agent_a_rank_sends_each_links_message_rounded_up_and_nothing_else():
    config = paper(network={"agents": 7, "topology": "erdos_renyi", "probability": 0.4},
                   quantizer={"kind": "grid", "step": 0.01, "codec": "delta"},
                   output={"every": 1, "instance": True, "states": "all"})
    found = run(config, ranks=7, mpi=MONITOR)
    Q = twin.Quantizer(config["quantizer"])
    for k, x in enumerate(found["states"][0, :-1]):
        Q(x, k)
    sent = np.ceil(np.array(list(Q.bits.values())) / 8).sum(0)
    links = [pair for i, j in found["instance/edges"] for pair in ((i, j), (j, i))]
    assert len(links) < 42
    assert monitored() == {(i, j): (sent[i], 60) for i, j in links}


def test_many_agents_a_rank_talk_only_to_ranks_that_share_a_link():
    found = run(paper(network={"agents": 50, "topology": "path"}, quantizer={"kind": "none"}),
                ranks=5, mpi=MONITOR)
    assert monitored() == {(i, j): (60 * 80, 60) for i in range(5) for j in range(5)
                           if abs(i - j) == 1}
    assert totals([found]) == (8 * 60 * 80, 8 * 60)


def test_an_agents_message_goes_to_a_rank_once():
    found = run(paper(network={"agents": 10, "topology": "complete"}, quantizer={"kind": "none"}),
                ranks=2)
    assert totals([found]) == (60 * 10 * 80, 60 * 2)


@pytest.mark.slow
def test_metis_sends_a_fifth_of_the_bytes_and_the_forecast_holds():
    sent = {}
    for placement in ("id", "auto"):
        config = paper(iterations=10, network={"agents": 10_000, "topology": "geometric",
                                               "placement": placement})
        forecast = check(config, "--ranks", 8)["forecast"]
        sent[placement], messages = totals([run(config, ranks=8)])
        assert messages == 10 * forecast["messages_per_round"]
        assert (forecast["bytes_per_round_min"] <= sent[placement] / 10
                <= forecast["bytes_per_round_max"])
    assert forecast["placement"] == "metis" and forecast["balance"] < 1.05
    assert sent["auto"] <= sent["id"] / 5


def test_the_forecast_is_exact_for_messages_of_one_length():
    config = paper(algorithm={"kind": "beer"}, quantizer={"kind": "top_k", "k": 3})
    forecast = check(config, "--ranks", 3)["forecast"]
    assert forecast["bytes_per_round_min"] == forecast["bytes_per_round_max"]
    assert totals([run(config, ranks=3)])[0] == 60 * forecast["bytes_per_round_min"]
