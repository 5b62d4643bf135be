"""Holds a run's every state and bit count to the NumPy twin's."""
import numpy as np

import numpy_twin as twin
from harness import assert_close, run

EVERYTHING = {"every": 1, "states": "all", "instance": True}


def compare(config):
    found = run({**config, "output": {**EVERYTHING, **config.get("output", {})}})
    W = twin.mixing_matrix(found, config["network"].get("weights", "metropolis"))
    options = {k: v for k, v in config["algorithm"].items() if k not in ("kind", "start")}
    Q = twin.Quantizer(config["quantizer"])
    rounds = config["iterations"]
    states = found["states"][0]
    rule = twin.RULES[config["algorithm"]["kind"]](
        states[0], W, twin.Costs(found, config["problem"]), Q,
        zip(found["alpha"][0], found["epsilon"][0]), **options)
    assert_close(states[1:], twin.trajectory(rule, rounds))
    bits = np.cumsum([0 * W[0]] + [Q.bits.get(k, 0 * W[0]) for k in range(rounds)], axis=0)
    degrees = np.bincount(found["instance/edges"].ravel(), minlength=len(W))
    assert (found["link_bits"][0] == bits @ degrees).all()
    assert (found["broadcast_bits"][0] == bits.sum(1)).all()
    return found
