"""PyTorch modules as objectives, against PyTorch itself."""
import copy
import random

import numpy as np
import pytest

import qdgd
from harness import ROOT, assert_close, assert_same_runs, load
from processes import kill_all, rounds_saved, started, wait_until
from scripts import script, script_command, whole

torch = pytest.importorskip("torch")
nn = torch.nn
from torch_nets import A, Y, Residual, digits  # noqa: E402

INPUTS, LABELS = torch.tensor(A / 16).view(-1, 1, 8, 8), torch.tensor(Y)


def small():
    return nn.Sequential(nn.Conv2d(1, 3, 3), nn.Tanh(), nn.Flatten(), nn.Linear(108, 10)).double()


def vector_of(module):
    return nn.utils.parameters_to_vector(module.parameters()).detach().numpy()


def alone(algorithm, **tables):
    config = digits("net", {"split": "contiguous", "data": (A[:1100], Y[:1100])}, **{
        "network": {"agents": 1}, "iterations": 12, "algorithm": {"kind": "dsgd", **algorithm},
        "output": {"every": 12, "states": "all"}, **tables})
    del config["problem"]["batch"]
    return config


@pytest.mark.parametrize("optimizer,make", [
    ("nesterov", lambda tensors: torch.optim.SGD(tensors, 0.03, 0.9, nesterov=True)),
    ("adam", lambda tensors: torch.optim.Adam(tensors, 0.03))], ids=["nesterov", "adam"])
def test_one_agent_follows_torchs_optimizer_and_schedule(optimizer, make):
    qdgd.register_torch("net", small, (1, 8, 8))
    run = qdgd.run(alone({"optimizer": optimizer}))["default"]
    module = qdgd.load_torch(small(), run["states"][0, 0, 0])
    theirs = make(module.parameters())
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(theirs, 12)
    for _ in range(13):
        theirs.zero_grad()
        loss = nn.functional.cross_entropy(module(INPUTS[:1100]), LABELS[:1100])
        loss.backward()
        x, outputs = vector_of(module), module(INPUTS[1500:]).detach()
        theirs.step()
        schedule.step()
    assert_close(run["x_final"][0, 0], x)
    assert_close(run["objective"][0, -1], loss.item())
    assert_close(run["gradient_norm"][0, -1],
                 torch.cat([tensor.grad.flatten() for tensor in module.parameters()]).norm().item())
    assert_close(run["test_loss"][0, -1],
                 nn.functional.cross_entropy(outputs, LABELS[1500:]).item())
    assert run["test_accuracy"][0, -1] == np.mean(outputs.argmax(1).numpy() == Y[1500:])


def test_any_reduction_of_the_loss_is_the_same_cost():
    def rows(outputs, labels):  # the first two classes do not count
        return nn.functional.cross_entropy(outputs, labels, reduction="none") * (labels > 1)

    found = []
    for loss in (lambda *pair: rows(*pair).mean(), lambda *pair: rows(*pair).sum(), rows):
        qdgd.register_torch("net", small, (1, 8, 8), loss=loss)
        found.append(qdgd.run(alone({}, iterations=2))["default"]["x_final"])
    assert_close(found[1:], [found[0]] * 2)


def test_a_linear_module_is_least_squares_and_auto_finds_its_curvature():
    qdgd.register_torch("line", lambda: nn.Linear(5, 1, bias=False).double(), (5,), targets="real")
    config = {"iterations": 2000, "network": {"agents": 4}, "algorithm": {"kind": "extra"}}
    with pytest.warns(UserWarning, match="may not be convex"):
        ours = qdgd.run({**config, "problem": {"kind": "line", "dimension": 5, "samples": 30}})
    exact = qdgd.run({**config, "problem": {"dimension": 5, "samples": 30}})["default"]
    assert_close(ours["default"]["x_final"][0, 0], exact["x_star"], 1e-8)


RUN = """
    import qdgd, torch_nets
    qdgd.run(torch_nets.digits(output={{"every": 30, "checkpoint_seconds": {}}}), "out.h5")"""


@pytest.mark.filterwarnings("error")
@pytest.mark.slow
def test_a_residual_net_is_the_same_on_two_ranks_and_across_a_kill(monkeypatch):
    expected = whole(qdgd.run(digits()))
    monkeypatch.delenv("OPENBLAS_NUM_THREADS")
    with started(script_command(RUN.format(0.001), ranks=2)) as job:
        wait_until(lambda: rounds_saved() > 0)
        kill_all(job)
    assert rounds_saved() < 60
    script("import qdgd, torch_nets; qdgd.resume('out.h5')")
    assert_same_runs(load("out.h5"), expected)


@pytest.mark.filterwarnings("error")
def test_a_residual_net_learns_sends_its_factors_and_loads_back():
    torch.set_num_threads(2)
    states = torch.get_rng_state(), np.random.get_state()[1].copy(), random.getstate()
    runs = qdgd.run(digits(replicates=2, sweep={"seed": [1, 2]},
                           output={"every": 60, "states": "all"}))
    assert torch.equal(states[0], torch.get_rng_state()) and torch.get_num_threads() == 2
    assert np.array_equal(states[1], np.random.get_state()[1]) and states[2] == random.getstate()
    run, other = runs.values()
    start = run["states"][:, 0]
    assert (start == start[0, 0]).all() and (other["states"][0, 0] != start[0]).any()
    assert (run["x_final"][0] != run["x_final"][1]).any()
    numbers = 2 * (4 + 9 + 4 + 36 + 10 + 256) + 2 * (5 * 4 + 10)  # in two rounds
    assert run["link_bits"][0, -1] == 30 * 8 * 64 * numbers
    x = run["x_final"][0].mean(0)
    with pytest.raises(qdgd.InputError, match="BatchNorm"):
        qdgd.load_torch(Residual(), x)
    module = qdgd.load_torch(Residual(), x, INPUTS[:1500])
    accuracy = np.mean(module(INPUTS[1500:].float()).argmax(1).numpy() == Y[1500:])
    assert accuracy > 0.7 and abs(accuracy - run["test_accuracy"][0, -1]) < 0.02


def test_dropout_draws_anew_for_each_agent_and_round_and_not_in_scoring():
    class Noted(nn.Linear):
        def forward(self, rows):
            if self.training and len(rows) > 2:  # the module is first tried on two rows
                draws.append(torch.rand(1).item())
            return super().forward(rows)

    draws = []
    qdgd.register_torch("noted", lambda: Noted(64, 10), 64)
    qdgd.run(digits("noted", iterations=5, replicates=2, verify=False))
    assert len(set(draws)) == len(draws) == 2 * 5 * 4


def test_frozen_and_unused_tensors_and_a_module_that_views():
    class Odd(nn.Module):
        def __init__(self):
            super().__init__()
            self.frozen = nn.Conv2d(1, 2, 3).requires_grad_(False)
            self.conv, self.unused = nn.Conv2d(2, 2, 3), nn.Linear(1, 1)
            self.last = nn.Linear(32, 10)

        def forward(self, images):
            return self.last(self.conv(self.frozen(images)).view(len(images), -1))

    given = Odd()
    before = copy.deepcopy(given)
    qdgd.register_torch("odd", lambda: given, (1, 8, 8))
    run = qdgd.run(digits("odd", iterations=20))["default"]
    assert run["x_final"].shape[-1] == 38 + 2 + 330 and np.diff(run["objective"][0]) < 0
    assert np.array_equal(vector_of(given), vector_of(before))


def test_a_module_loaded_by_name_has_the_runs_frozen_tensors_and_held_statistics():
    def make():
        held = nn.BatchNorm1d(20).eval().requires_grad_(False)
        held.running_mean += 0.5
        return nn.Sequential(nn.Linear(64, 20).requires_grad_(False), held, nn.LazyLinear(12),
                             nn.utils.weight_norm(nn.Linear(12, 10)))

    qdgd.register_torch("tuned", make, 64)
    run = qdgd.run(digits("tuned", iterations=10))["default"]
    module = qdgd.load_torch("tuned", run["x_final"][0].mean(0))
    loss = nn.functional.cross_entropy(module(INPUTS[1500:].flatten(1).float()), LABELS[1500:])
    assert_close(run["test_loss"][0, -1], loss.item(), 1e-5)
    assert (module[1].running_mean == 0.5).all()


@pytest.mark.parametrize("arguments,words", [
    ({"make_module": lambda: nn.Linear(64, 7)}, "the labels have 10 classes"),
    ({"make_module": lambda: nn.Linear(64, 12)}, "the labels have 10 classes"),
    ({"make_module": lambda: nn.Linear(60, 10)}, "fails on inputs"),
    ({"make_module": nn.ReLU}, "trainable parameters"),
    ({"make_module": lambda: nn.utils.spectral_norm(nn.Linear(64, 10))}, "buffer weight_u"),
    ({"input_shape": (1, 28, 28)}, "a row has 64 features"),
    ({"loss": lambda outputs, labels: outputs.log().mean()}, "not finite"),
    ({"loss": lambda outputs, labels: outputs.mean().item()}, "no gradient"),
    ({"loss": nn.BCELoss()}, "the loss fails"),
    ({"augment": lambda rows: rows[:1]}, "as many rows"),
    ({"device": "nowhere"}, "the device")],
    ids=lambda value: value if isinstance(value, str) else "")
def test_a_mistake_gets_one_message(arguments, words):
    qdgd.register_torch("bad", **{"make_module": lambda: nn.Linear(64, 10), "input_shape": (64,),
                                  **arguments})
    with pytest.raises(qdgd.InputError, match="^bad: .*" + words):
        qdgd.run(digits("bad"))


def test_torch_is_imported_only_when_it_is_asked_for():
    assert "install it" in script("""
        import sys, qdgd
        assert "torch" not in sys.modules
        sys.modules["torch"] = None
        qdgd.register_torch("net", print, 1)""", status=1).stderr


@pytest.mark.slow
def test_the_example_is_short_and_runs():
    source = (ROOT / "docs/example/lenet.py").read_text()
    assert len(source.splitlines()) < 30
    brief = source.replace('"iterations": 3000', '"iterations": 2').replace('"warmup": 100', "")
    rng = np.random.default_rng(0)
    for name in ("train", "t10k"):
        np.save(name + "-images-idx3", rng.integers(256, size=(200, 28, 28)))
        np.save(name + "-labels-idx1", np.arange(200) % 10)
    assert "PowerGossip" in script(
        brief.replace("/usr/share/datasets/fashion-mnist/{}-ubyte.gz", "{}.npy")).stdout
