"""Agents and links that differ, from Python; and the picture of the network."""
import warnings

import networkx as nx
import numpy as np
import pytest
from matplotlib.collections import LineCollection, PathCollection

import harness
import qdgd

SETS = {"slow": {"ids": np.array([1, 4]), "awake": 0.3}, "_$x$": {"ids": {2}, "attack": "flip"}}


def study(network, **tables):
    return qdgd.run({"iterations": 40, "network": network, "problem": {"dimension": 3},
                     "algorithm": {"kind": "dsgd"}, "agents": SETS, "output": {"agents": True},
                     "schedule": {"kind": "constant", "alpha": 0.01}, **tables})


def collections_of(axes, sort):
    return [one for one in axes.collections if isinstance(one, sort)]


def test_a_networkx_graph_gives_its_links_their_attributes():
    graph = nx.complete_graph(6)
    nx.set_edge_attributes(graph, np.float32(1e6), "bandwidth")
    graph.edges[0, 3]["bandwidth"] = 96
    found = study({"graph": graph}, time={"bandwidth": "graph"})["default"]
    assert found["simulated_seconds"][0, -1] == 40 * 3 * 64 / 96
    with pytest.warns(UserWarning, match='time.bandwidth = "graph"'):
        study({"graph": graph})
    del graph.edges[0, 3]["bandwidth"]
    with pytest.raises(qdgd.InputError, match='"0" to "3" has no number for its bandwidth'):
        study({"graph": graph}, time={"bandwidth": "graph"})


def test_a_rule_in_python_is_attacked_and_mixed_robustly_as_a_built_in_one_is():
    class Plain(qdgd.Algorithm):
        def send(self, block, step):
            block.x[:] -= step.alpha * block.gradient(block.x)
            block.publish(0, block.x)

        def receive(self, block, step):
            block.x[:] = block.mixed(0)

    class Listener(Plain):
        def receive(self, block, step):
            links = block.links()
            block.x[:] = links.sums(links.heard(0)) / links.degrees()

    qdgd.register("plain_gossip")(Plain)
    qdgd.register("listener")(Listener)
    network = {"agents": 8, "topology": "complete", "mixing": "trimmed"}
    harness.assert_close(study(network, algorithm={"kind": "plain_gossip"})["default"]["x_final"],
                         study(network)["default"]["x_final"])
    with pytest.warns(UserWarning, match="network.mixing changes only `mixed`"):
        study(network, algorithm={"kind": "listener"})


@pytest.mark.parametrize("network", [
    {"agents": 12, "topology": "erdos_renyi", "probability": 0.5},
    {"agents": 30, "topology": "grid"},
    {"graph": nx.les_miserables_graph()}], ids=["random", "grid", "named"])
def test_the_picture_has_each_agents_value_and_each_links_bits(network):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        results = study(network)
    found, figure = results["default"], results.plot(network=True)
    axes, bar = figure.axes
    errors = found["agents/error"][0, -1]
    others, hostile, slow = collections_of(axes, PathCollection)
    places = np.empty((len(errors), 2))
    groups = [np.setdiff1d(range(len(errors)), [1, 2, 4]), [2], [1, 4]]
    for ids, drawn in zip(groups, (others, hostile, slow)):
        places[ids] = drawn.get_offsets()
    brightness = others.get_facecolors()[:, :3] @ [0.3, 0.59, 0.11]
    assert brightness.argmin() == errors[groups[0]].argmax()
    harness.assert_close(bar.get_ylim(), [extreme(np.delete(errors, 2)) for extreme in (min, max)])

    bits = np.zeros((len(errors),) * 2)
    bits[found["links/from"], found["links/to"]] = found["links/bits"][0]
    lines = collections_of(axes, LineCollection)[-1]
    ends = np.linalg.norm(np.array(lines.get_segments())[:, :, None] - places, axis=3).argmin(2)
    carried = (bits + bits.T)[tuple(ends.T)]
    assert len(ends) == np.count_nonzero(bits) // 2
    harness.assert_close(lines.get_linewidths() / max(lines.get_linewidths()),
                         carried / carried.max())
    lengths = np.linalg.norm(places[:, None] - places, axis=2)
    assert lengths[bits > 0].mean() < 0.8 * lengths[bits == 0].mean()
    assert [text.get_text() for text in figure.legends[0].get_texts()][:2] == [
        r"_\$x\$ (not scored)", "slow"]


def test_a_large_network_is_a_histogram():
    figure = study({"agents": 5000, "topology": "torus"}).plot(network=True, y="link_bits")
    for axes, count in zip(figure.axes, (5000, 20_000)):
        assert sum(steps.get_data().values.sum() for steps in axes.patches[::2]) == count


@pytest.mark.parametrize("network", [
    {"agents": 1}, {"agents": 2}, {"agents": 9, "topology": "torus"},
    {"agents": 8, "topology": "exponential"}, {"agents": 30, "sequence": "links"}], ids=str)
def test_the_command_draws_a_panel_for_each_run(network):
    harness.study(harness.paper(iterations=9, network=network, problem={"dimension": 2},
                                output={"agents": True}, replicates=2, sweep={"seed": [1, 2]}))
    done = harness.qdgd("plot", "out.h5", "--network", "-o", "network.svg")
    assert not done.stderr and "seed = 2" in open("network.svg").read()


def test_what_cannot_be_drawn_is_refused():
    results = study({"agents": 8, "topology": "complete"})
    with pytest.raises(qdgd.InputError, match="use one of error, link_bits"):
        results.plot(network=True, y="gap")
    with pytest.raises(qdgd.InputError, match="give only y"):
        results.plot(network=True, x="bits")
    harness.run(harness.paper())
    error = harness.the_error(harness.qdgd("plot", "out.h5", "--network", "-o", "a.png", status=2))
    assert "output.agents = true" in error
