"""What real devices could not carry out is refused, and the advice works."""
from pathlib import Path

import pytest

from harness import load, paper, qdgd, run, the_error, write_config

ONE_PEER = {"agents": 8, "topology": "hypercube", "sequence": "one_peer"}
DIRECTED = {"agents": 13, "topology": "erdos_renyi", "probability": 0.3, "directed": True}
EXPONENTIAL = {"agents": 8, "topology": "exponential"}


def with_codec(codec):
    return {"kind": "grid", "step": 0.01, "codec": codec}


REFUSED = [
    *[({"quantizer": with_codec(codec), **tables}, words, "quantizer.codec=elias")
      for codec in ("delta", "entropy") for tables, words in [
          ({"faults": {"loss": 0.1}}, "faults.loss"), ({"faults": {"delay": 1}}, "faults.delay"),
          ({"faults": {"awake": 0.9}}, "faults.awake"), ({"network": ONE_PEER}, "changing graph"),
          ({"faults": {"active": 0.9, "on_loss": "resend"}}, "faults.active")]],
    ({"quantizer": with_codec("delta"), "faults": {"loss": 0.1}}, '"resend"',
     "faults.on_loss=resend"),
    *[({"algorithm": {"kind": kind}, **tables}, f"{key} makes W change, but {kind}",
       "algorithm.kind=dsgd")
      for kind in ("choco", "lead", "accelerated_lead", "beer") for tables, key in [
          ({"network": ONE_PEER}, "network.sequence"),
          ({"faults": {"active": 0.5}}, "faults.active")]],
    *[({"algorithm": {"kind": kind}, "faults": {"loss": 0.1, "on_loss": "hold"}}, "cannot stand in",
       "faults.on_loss=drop") for kind in ("choco", "admm")],
    ({"faults": {"delay": 1, "on_loss": "resend"}}, "faults.delay", "faults.on_loss=hold"),
    ({"faults": {"awake": 0.5, "on_loss": "resend"}}, "faults.awake", "faults.on_loss=drop"),
    ({"faults": {"loss": 1, "on_loss": "resend"}}, "at most 0.999", "faults.loss=0.999"),
    ({"faults": {"loss": 0.7, "burst": 2}}, "at least 2.334", "faults.burst=2.334"),
    ({"faults": {"loss": 30}}, "faults.loss", "faults.loss=1"),
    ({"faults": {"awake": 0}}, "faults.awake", "faults.awake=1"),
    ({"faults": {"delay": 0.5}}, "whole number", "faults.delay=1"),
    ({"time": {"bandwidth": 0}}, "time.bandwidth", "time.bandwidth=1"),
    ({"network": DIRECTED}, "doubly stochastic", "algorithm.kind=push_sum"),
    ({"network": EXPONENTIAL, "algorithm": {"kind": "admm"}}, "both ways",
     "algorithm.kind=push_diging"),
    ({"output": {"events": True}, "iterations": 10**8}, "output.events", "iterations=5"),
]


@pytest.mark.parametrize("tables,words,mend", REFUSED, ids=lambda value: str(value)[-70:])
def test_refused_before_the_first_round(tables, words, mend):
    config = paper(**{"iterations": 5, **tables})
    for command in ("run", "check"):
        message = the_error(qdgd(command, write_config(config), status=2))
        assert words in message and "study.toml" in message
    assert not Path("study.h5").exists()
    assert run(config, "--set", mend)["status"] == "finished"


@pytest.mark.parametrize("kind,tables,words", [
    ("choco", {"faults": {"loss": 0.1}}, "wrong for good"),
    ("lead", {"faults": {"awake": 0.9}}, "wrong for good"),
    ("diging", {"faults": {"delay": 1}}, "keep the agents' sum"),
    ("push_sum", {"faults": {"loss": 0.1}}, "keep the agents' sum"),
    ("extra", {"network": EXPONENTIAL}, "symmetric"),
    ("qdgd", {"faults": {"loss": 0.1}}, None), ("admm", {"faults": {"loss": 0.1}}, None),
    ("choco", {"faults": {"loss": 0.1, "on_loss": "resend"}}, None),
    ("diging", {"faults": {"active": 0.5}}, None),
    ("push_diging", {"faults": {"active": 0.5}, "network": DIRECTED}, None)])
def test_warnings(kind, tables, words):
    config = paper(algorithm={"kind": kind}, quantizer={"kind": "none"}, iterations=3,
                   schedule={"kind": "constant", "alpha": 0.001}, **tables)
    said = qdgd("run", write_config(config)).stderr
    assert words in said if words else "warning" not in said


@pytest.mark.parametrize("kind", ["diging", "extra", "push_diging"])
@pytest.mark.parametrize("faults", [
    {"loss": 0.1}, {"delay": 1}, {"awake": 0.8}, {"active": 0.8}, {"awake": 0.8, "active": 0.8},
    {"awake": 0.8, "on_loss": "hold"}, {"active": 0.8, "on_loss": "hold"}], ids=str)
def test_an_exact_method_is_warned_just_where_it_misses_the_minimiser(kind, faults):
    config = paper(algorithm={"kind": kind}, quantizer={"kind": "none"}, faults=faults,
                   iterations=10_000, schedule={"kind": "constant", "alpha": 0.001})
    warned = "keep the agents' sum" in qdgd("run", write_config(config)).stderr
    assert warned == (load("study.h5")["default"]["error"][0, -1] > 1e-8)


@pytest.mark.parametrize("tables,defaults", [
    ({"faults": {"loss": 0.1}}, ['codec = "elias"', 'on_loss = "drop"']),
    ({"faults": {"loss": 0.1, "on_loss": "resend"}}, ['codec = "delta"']),
    ({"faults": {"delay": 2}}, ['on_loss = "hold"']),
    ({"faults": {"delay": 2}, "algorithm": {"kind": "admm"},
      "schedule": {"kind": "constant", "alpha": 0.01}}, ['on_loss = "drop"', "epsilon = 0.5"]),
    ({"network": ONE_PEER}, ['codec = "elias"'])])
def test_the_defaults_suit_the_network_and_the_stored_keys_repeat_the_run(tables, defaults):
    found = run(paper(**tables))
    assert all(line in found["config"] for line in defaults)
    assert run(found["config"])["x_final"].tobytes() == found["x_final"].tobytes()
