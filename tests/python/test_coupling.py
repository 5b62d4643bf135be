"""A stage's coupling, from Python's schedules and to Python's algorithms."""
import pytest

import qdgd
from harness import paper


@qdgd.register("py_coupled")
class Coupled(qdgd.Schedule):
    def __init__(self, keys):
        self.tau = keys.real("tau", default=0.3)

    def first(self, context):
        return qdgd.Stage(0.004, 0.5, coupling=self.tau)


@qdgd.register("py_shows_coupling")
class ShowsCoupling(qdgd.Algorithm):
    rests = "at_minimiser"

    def advise(self, context):
        return qdgd.Advice(0.004, coupling=0.25)

    def send(self, block, step):
        block.publish(0, block.x)

    def receive(self, block, step):
        block.x[:] = step.coupling


def x_final(**tables):
    return qdgd.run(paper(iterations=5, quantizer={}, **tables))["default"]["x_final"]


def test_a_schedules_coupling_is_as_the_key():
    by_key = x_final(algorithm={"kind": "accelerated_lead", "coupling": 0.3})
    by_stage = x_final(algorithm={"kind": "accelerated_lead"}, schedule={"kind": "py_coupled"})
    assert (by_key == by_stage).all()


def test_a_coupling_out_of_range_is_refused():
    with pytest.raises(qdgd.InputError, match="coupling of 2"):
        x_final(algorithm={"kind": "accelerated_lead"}, schedule={"kind": "py_coupled", "tau": 2})


def test_the_advised_coupling_comes_back_in_the_step():
    assert (x_final(algorithm={"kind": "py_shows_coupling"}, schedule={}) == 0.25).all()
