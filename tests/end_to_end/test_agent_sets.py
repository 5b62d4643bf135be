"""Sets of agents: who is in them, who is scored, and what is refused."""
import json
from pathlib import Path

import numpy as np
import pytest

import numpy_twin as twin
from harness import (HEART_SCALE, assert_close, assert_same_runs, check, digits, load, paper, qdgd,
                     run, study, the_error, write_config)

UNSCORED = {"bad": {"ids": [3, 11], "attack": "flip"}, "gone": {"ids": [0], "leaves": 20}}


def warnings_of(config):
    done = qdgd("run", write_config(config), "-o", "out.h5", "--force")
    return [line for line in done.stderr.splitlines() if line.startswith("warning: ")]


def test_drawn_sets_do_not_overlap_and_grow_with_their_share():
    runs = study(paper(iterations=0, network={"agents": 200}, agents={
        "b": {"share": 0.5, "awake": 0.5}, "c": {"ids": [5, 199], "compute": 1},
        "a": {"loss": 0.1}}, sweep={"seed": [1, 2], "agents.a.share": [0, 0.1, 0.25]}))
    members = [[set(found[f"agent_sets/{name}"]) for name in "abc"] for found in runs.values()]
    for (a, b, c), size in zip(members, [0, 20, 50] * 2):
        assert (len(a), len(b), c, len(a | b | c)) == (size, 100, {5, 199}, size + 102)
    assert members[1][0] < members[2][0] != members[5][0]


def test_shares_that_fill_the_network_may_round_up():
    found = run(paper(network={"agents": 5}, agents={
        name: {"share": 0.5, "awake": 0.5} for name in "ab"}))
    assert sorted([*found["agent_sets/a"], *found["agent_sets/b"]]) == list(range(5))


def test_sets_that_ask_for_what_all_have_change_no_state_and_no_bit():
    faults, time = {"awake": 0.7, "loss": 0.2, "burst": 2}, {"compute": 0.1, "bandwidth": 1e4}
    plain = run(paper(faults=faults, time=time))
    found = run(paper(faults={"burst": 2}, agents={
        "all": {"share": 1, "awake": 0.7, "loss": 0.2, **time}}))
    for name in ("x_final", "link_bits", "lost_messages", "simulated_seconds"):
        assert found[name].tobytes() == plain[name].tobytes()


def test_an_odd_name_stays_text_and_the_stored_config_repeats_the_run():
    name = 'a.b/c "$x$" é'
    Path("study.toml").write_text(
        f'iterations = 9\nnetwork.agents = 8\nproblem.dimension = 2\n[agents.\'{name}\']\n'
        'share = 0.25\nattack = "NOISE"\n')
    qdgd("run", "study.toml", "-o", "first.h5")
    first = load("first.h5")
    assert len(first["default"]["agent_sets/" + name.replace("/", "%2F")]) == 2
    assert_same_runs(study(first["default"]["config"]), first)


def test_nodes_are_listed_by_name_and_a_number_that_names_another_gets_a_warning():
    Path("graph.txt").write_text("1 2\n2 3\n3 4\n4 1\n")
    config = paper(network={"file": "graph.txt"}, agents={"s": {"ids": ["2", "4"], "compute": 0.5}})
    assert not warnings_of(config) and list(load("out.h5")["default"]["agent_sets/s"]) == [1, 3]
    config["agents"]["s"]["ids"] = [2]
    assert "its 2 is the graph's node 3" in warnings_of(config)[0]


@pytest.mark.parametrize("problem", [
    {"dimension": 10}, {"dimension": 300, "samples": 60}, {"kind": "quadratic", "dimension": 4},
    {"kind": "logistic", "data": HEART_SCALE, "l2": 0.01}, {"kind": "consensus", "dimension": 3},
    {"kind": "softmax", "dimension": 5, "classes": 3, "l2": 0.1, "minimiser": True}], ids=str)
def test_the_minimiser_and_every_measure_are_of_the_scored_agents(problem):
    found = run(paper(problem=problem, agents=UNSCORED, output={
        "instance": True, "agents": True, "gradient_norm": True, "measures": ["worst_gap"]}))
    scored = np.setdiff1d(range(20), [0, 3, 11])
    costs = twin.Costs(found, problem)
    costs.blocks = [costs.blocks[agent] for agent in scored]
    best, x = found["x_star"], found["x_final"][0]
    mean, distances = x[scored].mean(0), np.linalg.norm(x - best, axis=1)
    assert np.linalg.norm(costs.mean_gradient(best)) < 1e-9
    gaps = np.array([costs.value(own) - costs.value(best) for own in x])
    for name, value in {
            "error": distances[scored].mean(), "worst_error": distances[scored].max(),
            "optimality_error": 17 * np.sum((mean - best) ** 2), "objective": costs.value(mean),
            "consensus_error": np.sum((x[scored] - mean) ** 2), "worst_gap": gaps[scored].max(),
            "gradient_norm": np.linalg.norm(costs.mean_gradient(mean)), "agents/error": distances,
            "agents/gap": gaps}.items():
        assert_close(found[name][0, -1], value)
    assert np.array_equal(found["scored_agents"], scored)


def test_a_sweep_finds_each_runs_own_minimiser():
    runs = study(paper(iterations=1, agents={"bad": {"share": 0.1}}, sweep={
        "agents.bad.attack": ["none", "flip", "noise"]}))
    best = {name.rpartition("=")[2]: found["x_star"] for name, found in runs.items()}
    assert np.array_equal(best["none"], run(paper(iterations=1))["x_star"])
    assert np.array_equal(best["flip"], best["noise"])
    assert not np.allclose(best["none"], best["flip"])


def test_the_twins_are_sampled_among_the_scored_agents_and_the_view_has_all():
    config = digits(iterations=40, agents=UNSCORED, algorithm={"kind": "dsgd"},
                    output={"scored_agents": 5, "every": 20})
    plain = run(config)
    found = run({**config, "output": {**config["output"], "agents": True}}, ranks=3)
    chosen, own = found["scored_agents"], found["agents/test_accuracy"]
    assert len(chosen) == 5 and not {0, 3, 11} & set(chosen) and own.shape == (1, 3, 16)
    assert_close(own[:, :, chosen].mean(2), found["agent_test_accuracy"])
    for name in ("agent_test_accuracy", "worst_test_accuracy", "link_bits", "x_final"):
        assert np.array_equal(found[name], plain[name])


def test_the_view_of_replicates_that_stop_apart_and_the_summary():
    config = paper(replicates=4, iterations=300, faults={"awake": 0.5}, stop={"bits": 2e5},
                   output={"agents": True, "every": 1})
    summary = qdgd("run", write_config(config), "-o", "out.h5").stdout
    found = load("out.h5")["default"]
    assert len(set(found["rounds_done"])) > 1
    assert np.array_equal(found["agents/link_bits"].sum(2), found["link_bits"])
    assert np.array_equal(found["links/bits"].sum(1), found["link_bits"][:, -1])
    np.testing.assert_allclose(found["agents/error"].mean(2), found["error"], rtol=1e-12)
    busiest = found["links/bits"][-1].argmax()
    assert f"agent {found['agents/error'][-1, found['rounds_done'][-1]].argmax()}, whose" in summary
    assert f"from {found['links/from'][busiest]} to {found['links/to'][busiest]}, with" in summary


def test_two_flipping_agents_of_sixteen_ruin_linear_mixing_alone():
    runs = study({
        "iterations": 3000, "algorithm": {"kind": "dsgd"},
        "network": {"agents": 16, "topology": "complete", "clip": 0.001, "trim": 2},
        "problem": {"kind": "logistic", "dimension": 5, "samples": 500, "l2": 0.1},
        "schedule": {"kind": "constant", "alpha": 0.01},
        "agents": {"bad": {"ids": [3, 11], "attack": "flip"}},
        "case": [{"name": rule, "network": {"mixing": rule}}
                 for rule in ("linear", "clipped", "trimmed")]})
    left = {rule: found["error"][0, -1] / found["error"][0, 0] for rule, found in runs.items()}
    print(left)
    assert left["linear"] > 0.9 and left["clipped"] < 0.1 and left["trimmed"] < 0.1
    assert not runs["clipped"]["verdict"] and not runs["trimmed"]["verdict"]


def test_an_empty_set_changes_no_bit():
    found = run(paper(agents={"none": {"share": 0, "awake": 0.5, "leaves": 9}}))
    assert found["link_bits"].tobytes() == run(paper())["link_bits"].tobytes()


def test_auto_warns_that_it_will_not_follow_a_late_agent():
    found = warnings_of(paper(schedule={"kind": "auto"}, **one_set(ids=[0], joins=9)))
    assert len(found) == 1 and "use a constant one" in found[0]


def test_an_attacker_does_not_hide_the_networks_cause():
    verdict = run(paper(iterations=3000, algorithm={"kind": "lead"}, quantizer={"kind": "dither"},
                        schedule={"kind": "auto"}, faults={"loss": 0.3},
                        **one_set(ids=[0], attack="noise", scale=1e-6)))["verdict"]
    assert "lost increment" in verdict


def test_the_verdict_blames_the_attack_and_not_the_data():
    verdict = run(paper(problem={"kind": "logistic", "data": HEART_SCALE},
                        algorithm={"kind": "dsgd"},
                        agents={"bad": {"ids": [3, 11], "attack": "noise"}}))["verdict"]
    assert "agents.bad.attack" in verdict and "network.mixing" in verdict
    assert "standardize" not in verdict


@pytest.mark.parametrize("faults", [{}, {"delay": 2}], ids=str)
def test_those_who_stay_do_not_wait_for_one_that_has_left(faults):
    found = run(paper(iterations=20_000, algorithm={"kind": "dsgd"}, quantizer={}, faults=faults,
                      schedule={"kind": "constant", "alpha": 2e-4},
                      agents={"gone": {"ids": [0, 1], "leaves": 10}}))
    assert found["error"][0, -1] < 0.05 * found["error"][0, 0]


def test_auto_and_the_verdicts_wait_for_agents_that_join_late():
    late = {"late": {"share": 0.25, "joins": 800}}
    found = run(paper(iterations=3000, algorithm={"kind": "diging"}, quantizer={}, agents=late,
                      schedule={"kind": "auto"}))
    assert found["error"][0, -1] < 1e-8
    found = run(digits(iterations=1500, algorithm={"kind": "dsgd"}, agents=late,
                       schedule={"kind": "constant", "alpha": 0.1}, stop={"hopeless": True},
                       output={"every": 50}))
    assert found["rounds_done"][0] == 1500 and not found["verdict"]


def test_check_counts_the_sets_and_takes_beta_of_the_mean_matrix_in_random_order():
    found = check(paper(agents=UNSCORED, network={"agents": 12, "sequence": "links",
                                                  "order": "random"}))
    assert found["agent_sets"] == {"bad": {"agents": 2, "scored": False},
                                   "gone": {"agents": 1, "scored": False}}
    assert_close(found["network"]["beta"], 1 - (1 - np.cos(2 * np.pi / 12)) / 12, 1e-8)


def test_tune_searches_the_clip_and_writes_the_sets():
    config = paper(iterations=400, algorithm={"kind": "dsgd"}, agents={
        "bad guys": {"share": 0.1, "attack": "noise"}}, output={"agents": True})
    config["network"].update(mixing="clipped", clip=10)
    qdgd("tune", write_config(config), "--target", 0.15, "--key", "network.clip", "-o", "t.toml")
    qdgd("run", "t.toml", "-o", "tuned.h5")
    found, = load("tuned.h5").values()
    assert found["error"].min() <= 0.15 < run(config)["error"].min()
    assert len(found["agent_sets/bad guys"]) == 2
    assert json.loads(qdgd("report", "tuned.h5", "--json").stdout)


def one_set(**keys):
    return {"agents": {"s": keys}}


CLIPPED = {"agents": 20, "mixing": "clipped", "clip": 1}


@pytest.mark.parametrize("tables,words", [
    (one_set(ids=[20], awake=0.5), ["agents.s.ids has 20", "0 to 19"]),
    (one_set(ids=[-1], awake=0.5), ["agents.s.ids has -1", "count from 0"]),
    (one_set(ids=[2, 2], awake=0.5), ["agents.s.ids", "twice"]),
    (one_set(ids=["Bob"], awake=0.5), ["agents.s.ids", "no node's name"]),
    (one_set(ids=[1], share=0.1), ["agents.s.share", "both set"]),
    (one_set(awake=0.5), ["agents.s.share is missing", "ids"]),
    (one_set(shares=0.5), ['unknown key "agents.s.shares"', 'mean "agents.s.share"']),
    (one_set(share=25, awake=0.5), ["agents.s.share is 25", "at most 1"]),
    (one_set(share=1, attack="flip"), ["agents.s.share", "no agent to score"]),
    (one_set(share=0.1, scale=3), ["agents.s.scale", "agents.s.attack"]),
    (one_set(share=0.1, attack="flips"), ["agents.s.attack", 'mean "flip"']),
    (one_set(share=0.1, joins=9, leaves=9), ["agents.s.leaves", "never take part"]),
    ({"agents": {"share": 0.5}}, ["agents.share", "[agents.slow]"]),
    ({"agents": 20}, ['mean "network.agents"']),
    ({"agents": {"a": {"ids": [1, 2], "loss": 0.1}, "b": {"ids": [2], "loss": 0.2}}},
     ["agents.b.ids lists agent 2", "agents.a.ids", "overlap"]),
    ({"agents": {"a": {"share": 0.6, "loss": 0.1}, "b": {"share": 0.6, "loss": 0.2}}},
     ["agents.b.share", "leave only 8"]),
    ({"agents": {"a": {"share": 0.5, "leaves": 5}, "b": {"share": 0.5, "attack": "flip"}}},
     ["no agent to score"]),
    ({**one_set(share=0.1, awake=0.5), "faults": {"on_loss": "resend"}}, ["remove agents.s.awake"]),
    ({**one_set(share=0.1, loss=1), "faults": {"on_loss": "resend"}}, ["agents.s.loss is 1"]),
    ({**one_set(share=0.1, loss=0.9), "faults": {"burst": 2}}, ["faults.burst is 2", "9.00"]),
    ({**one_set(share=0.1, joins=5), "quantizer": {"codec": "delta"}}, ["agents.s.joins", "elias"]),
    ({"faults": {"loss": "graph"}}, ["faults.loss", "generated"]),
    ({"time": {"bandwidth": "grph"}}, ["time.bandwidth", 'mean "graph"']),
    ({"network": {"agents": 20, "mixing": "clipped"}}, ["network.clip is missing"]),
    ({"network": {"agents": 20, "trim": 1}}, ["network.trim", 'network.mixing = "trimmed"']),
    ({"network": CLIPPED, "algorithm": {"kind": "choco"}},
     ["network.mixing", "increments", "dsgd"]),
    ({"network": CLIPPED, "algorithm": {"kind": "push_sum"}}, ["network.mixing", "shares"]),
    ({"network": CLIPPED, "algorithm": {"kind": "admm"}}, ["network.mixing", "does not mix"]),
    ({"network": {"agents": 8, "directed": True, "sequence": "links"}}, ['"links"', "two-way"]),
    ({"network": {"agents": 8, "sequence": "links"}, "algorithm": {"kind": "lead"}},
     ["network.sequence", "increments"]),
], ids=str)
def test_refusals(tables, words):
    error = the_error(qdgd("run", write_config(paper(**tables)), "-o", "out.h5", status=2))
    assert all(word in error for word in ["study.toml", *words]), error
    assert not Path("out.h5").exists()


@pytest.mark.parametrize("tables,words", [
    ({"network": {"agents": 8}, **one_set(ids=[0, 4], attack="flip")}, "agents 1 and 5 cannot"),
    ({"network": {"agents": 8, "directed": True}, **one_set(ids=[0], leaves=9)}, "not connected"),
    (one_set(share=0.01, compute=0.5), "none of the 20 agents"),
    (one_set(share=0.25, awake=0.5), "its cost weighs more"),
    ({"network": {"agents": 8, "topology": "complete", "mixing": "trimmed"},
      **one_set(share=0.25, awake=0.5)}, "no built-in method"),
    (one_set(share=0.25, loss=0.5), "heard less often"),
    (one_set(share=0.1), "differ in nothing"),
    (one_set(share=0.1, leaves=60), "stay for all 60 rounds"),
    (one_set(share=0.1, joins=60), "none of the 60 rounds"),
    ({"network": {"agents": 8, "mixing": "trimmed"}}, "8 of the 8 never do"),
    ({"network": {"agents": 8, "topology": "complete", "mixing": "trimmed"},
      **one_set(ids=[0, 1], attack="noise")}, "more attackers"),
    ({"network": {"agents": 8, "order": "random"}}, "only one turn"),
    ({"algorithm": {"kind": "admm"}, **one_set(ids=[0], leaves=9)}, "those that stay"),
    ({"algorithm": {"kind": "diging"}, **one_set(ids=[0], leaves=9)}, "those that stay"),
    ({"algorithm": {"kind": "lead"}, **one_set(ids=[0], joins=9)}, "sends increments"),
    ({"algorithm": {"kind": "extra"}, **one_set(ids=[0], loss=0.1)}, "keep the agents' sum"),
    ({"algorithm": {"kind": "extra"},
      "network": {"agents": 8, "topology": "complete", "mixing": "trimmed"}}, "network.mixing"),
], ids=str)
def test_warnings(tables, words):
    found = warnings_of(paper(quantizer={}, schedule={"kind": "constant", "alpha": 1e-3}, **tables))
    assert len(found) == 1 and words in found[0], found
