"""DSGD, CHOCO with top-k by layer, and PowerGossip train LeNet on unlike shares of the images."""
import qdgd
from torch import nn

qdgd.register_torch("lenet", lambda: nn.Sequential(
    nn.Conv2d(1, 6, 5), nn.ReLU(), nn.MaxPool2d(2), nn.Conv2d(6, 16, 5), nn.ReLU(), nn.MaxPool2d(2),
    nn.Flatten(), nn.Linear(256, 120), nn.ReLU(), nn.Linear(120, 84), nn.ReLU(), nn.Linear(84, 10)),
    input_shape=(1, 28, 28))
file = "/usr/share/datasets/fashion-mnist/{}-ubyte.gz".format  # Debian's dataset-fashion-mnist
results = qdgd.run({
    "iterations": 3000, "network": {"agents": 8}, "quantizer": {"kind": "float32"},
    "problem": {"kind": "lenet", "scale": 255, "batch": 32, "split": "dirichlet",
                "concentration": 1, "data": file("train-images-idx3"),
                "targets": file("train-labels-idx1"), "test": file("t10k-images-idx3"),
                "test_targets": file("t10k-labels-idx1")},
    "algorithm": {"optimizer": "nesterov"}, "output": {"every": 250, "gradient_norm": False},
    "schedule": {"kind": "cosine", "alpha": 0.02, "warmup": 100},
    "case": [{"name": "DSGD", "algorithm": {"kind": "dsgd"}},
             {"name": "CHOCO, top 2%", "algorithm": {"kind": "choco"},
              "quantizer": {"kind": "top_k", "fraction": 0.02, "per_layer": True, "value_bits": 32},
              "schedule": {"epsilon": 0.03}},
             {"name": "PowerGossip, rank 2", "algorithm": {"kind": "powergossip", "rank": 2}}],
}, output="lenet.h5", force=True)
if qdgd.rank() == 0:
    print(results.table()[["name", "bits", "agent_test_accuracy", "worst_test_accuracy"]])
    results.plot(x="bits", y="agent_test_accuracy").savefig("lenet.png")
