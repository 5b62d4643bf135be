"""What a rule can ask of its block: ids, streams, values, and gradients on rows of its choice."""
import numpy as np
import pytest
import scipy.sparse

import qdgd
from harness import assert_close

pytestmark = pytest.mark.filterwarnings("error", "ignore:run '")
RNG = np.random.default_rng(0)


def after_a_round(work, problem, agents, rounds=1, **tables):
    @qdgd.register("probe")
    class Probe(qdgd.Algorithm):
        def send(self, block, step):
            block.publish(0, block.x)

        def receive(self, block, step):
            block.x = work(block) + 0 * block.x

    return qdgd.run({"iterations": rounds, "network": {"agents": agents}, "problem": problem,
                     "algorithm": {"kind": "probe", "start": "normal"}, "verify": False,
                     "schedule": {"kind": "constant", "alpha": 1}, "output": {"states": "all"},
                     **tables})["default"]


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_matrix])
@pytest.mark.parametrize("rows, width, batch", [(100, 3, None), (107, 40, None), (107, 3, 2)])
def test_values_and_gradients_on_all_or_chosen_rows(form, rows, width, batch):
    table = RNG.normal(size=(rows, width)) * (RNG.random((rows, width)) < 0.3)
    targets = RNG.normal(size=rows)
    problem = {"data": (form(table), targets), "l2": 0.5, "batch": batch}
    parts = np.array_split(np.arange(rows), 20)

    def check(work, picks, of_rows):
        found = after_a_round(work, problem, 20)
        for x, got, part in zip(*found["states"][0], parts):
            taken = part[picks]
            weight = 20 / rows * len(part) / len(taken)
            assert_close(got, of_rows(weight, table[taken], table[taken] @ x - targets[taken], x))
        assert found["gradient_rows"][0, -1] == sum(len(part[picks]) for part in parts)

    def gradient(weight, a, residuals, x):
        return 2 * weight * residuals @ a + 0.5 * x

    check(lambda block: block.full_gradient(block.x), slice(None), gradient)
    check(lambda block: block.gradient(block.x, rows=block.row_counts - 1), [-1], gradient)
    many = [0, 4, 4, 1, 0, 2, 3]
    check(lambda block: block.gradient(block.x, rows=[many] * len(block)), many, gradient)
    if batch is None:
        check(lambda block: block.value(block.x), slice(None),
              lambda weight, a, residuals, x: 0 * x + weight * residuals @ residuals + x @ x / 4)


def test_a_value_is_on_the_batch_of_the_gradient():
    def slope_error(block):
        ahead, behind = block.value(block.x + 1), block.value(block.x - 1)
        return (ahead - behind) / 2 - block.gradient(block.x)

    found = after_a_round(slope_error, {"dimension": 1, "samples": 9, "batch": 2}, 5)
    assert np.abs(found["x_final"]).max() < 1e-12 and found["gradient_rows"][0, -1] == 3 * 5 * 2


@pytest.mark.parametrize("row, words", [(5, "below the agent's row count"), (-1, "is from 0"),
                                        (0.5, "must hold integers")])
def test_a_row_that_is_none_is_refused(row, words):
    with pytest.raises(Exception, match=words):
        after_a_round(lambda block: block.gradient(block.x, rows=[row] * len(block)),
                      {"dimension": 2}, 3)


def test_ids_and_streams():
    def work(block):
        return np.c_[block.ids, np.full(len(block), block.agent_count), block.random().normal(),
                     block.random().normal()]

    states = after_a_round(work, {"dimension": 4}, 500, 4, replicates=2)["states"][:, 1:]
    assert (states[..., 0] == np.arange(500)).all() and (states[..., 1] == 500).all()
    draws = states[..., 2:]
    assert len(np.unique(draws)) == draws.size and abs(draws.std() - 1) < 0.05
