"""A mistake in a user's class is named before the study, and a sound class hears nothing."""
import random
import warnings

import numpy as np
import pytest

import mistakes
import qdgd
import twins  # noqa: F401, for its kinds

STUDY = {"iterations": 70, "network": {"agents": 16}, "problem": {"dimension": 20, "samples": 10},
         "algorithm": {"kind": "dsgd"}, "schedule": {"kind": "constant", "alpha": 0.002}}
KEYS = {"py_admm": {"algorithm.penalty": 1}, "py_grid": {"quantizer.step": 0.01}}


def heard(table, kind, call=qdgd.run, **overrides):
    """What `call` returns, and its warnings about the class."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        answer = call(STUDY, overrides={f"{table}.kind": kind, **overrides})
    return answer, [str(one.message) for one in caught if "(class " in str(one.message)]


@pytest.mark.parametrize("dimension", [20, 3])
def test_each_mistake_is_named_and_stored(dimension):
    for kind, (table, words) in mistakes.FAULTS.items():
        results, told = heard(table, kind, **{"problem.dimension": dimension})
        assert len(told) == 1 and f'"{kind}"' in told[0] and words in told[0], (kind, told)
        [verdict] = results.table()["verdict"]
        assert "suspect: the" in verdict and words in verdict


@pytest.mark.parametrize("dimension", [20, 1, 2, 7, 300, 20_000])
def test_a_sound_class_gets_no_warning(dimension):
    kinds = {**mistakes.SOUND, "py_qdgd": "algorithm", "py_lead": "algorithm",
             "py_push_sum": "algorithm", "py_admm": "algorithm", "py_grid": "quantizer"}
    for kind, table in kinds.items():
        for seed in range(5 if table == "problem" and dimension < 1000 else 1):
            results, told = heard(table, kind, seed=seed, iterations=9, **{
                "problem.dimension": dimension, "problem.minimiser": False,
                **KEYS.get(kind, {})})
            assert not told and "suspect" not in results["default"]["verdict"], (kind, told)


@pytest.mark.parametrize("kind", ["squares", "half", "dividesbytheblock"])
def test_an_objective_is_rehearsed_under_a_batch_too(kind):
    _, told = heard("problem", kind, **{"problem.samples": 200, "problem.batch": 4})
    assert len(told) == (kind in mistakes.FAULTS)


def test_check_and_tune_rehearse_too_and_verify_turns_it_off():
    def tune(config, overrides):
        return qdgd.tune(config, 0.3, overrides=overrides)

    for call in (qdgd.check, tune):
        assert len(heard("algorithm", "meangradient", call)[1]) == 1
    for kind, table in [("meangradient", "algorithm"), ("half", "problem")]:
        results, told = heard(table, kind, verify=False)
        assert not told and "suspect" not in results["default"]["verdict"]


def test_the_rehearsal_changes_no_result():
    generator, log, count = None, [], 0

    @qdgd.register("meddler")
    class Meddler(mistakes.Gossip):
        calls = 0

        def direction(self, block, step):
            nonlocal count
            count += 1
            Meddler.calls += 1
            log.append(step.round)
            noise = np.random.rand() + random.random() + generator.random()
            return block.gradient(block.x) * (noise + 1 / count + 1 / Meddler.calls + 1 / len(log))

    finals = []
    for verify in (True, False):
        np.random.seed(1)
        random.seed(1)
        generator, log[:], count, Meddler.calls = np.random.default_rng(1), [], 0, 0
        results, told = heard("algorithm", "meddler", verify=verify)
        assert len(told) == verify
        finals.append(results["default"]["x_final"].tobytes())
    assert finals[0] == finals[1]


def test_a_difference_in_the_last_bits_is_only_mentioned():
    @qdgd.register("rounding")
    class Rounding(mistakes.Gossip):
        def direction(self, block, step):
            return block.gradient(block.x) * len(block) / len(block)

    results, [told] = heard("algorithm", "rounding")
    assert "last bits" in told and "suspect" not in results["default"]["verdict"]


def test_a_wrong_sign_is_named_when_it_defeats_the_search_for_the_minimiser():
    @qdgd.register("uphill")
    class Uphill(mistakes.Squares):
        minimiser = "found"

        def slope(self, r):
            return -2 * r

    with pytest.raises(qdgd.InputError, match='"uphill" .* not those of its values'):
        heard("problem", "uphill")
