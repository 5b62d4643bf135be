import qdgd


@qdgd.register("nids")
class Nids(qdgd.Algorithm):
    """NIDS (Li, Shi and Yan): v = x - alpha g - d;  p = (v - Wv) / 2;  x <- v - p;  d <- d + p."""
    states, uses_epsilon = 2, False

    def send(self, block, step):
        block.x -= step.alpha * block.gradient(block.x) + block.state(1)
        block.publish(0, block.x)

    def receive(self, block, step):
        pull = (block.own(0) - block.mixed(0)) / 2
        block.x -= pull
        block.state(1)[:] += pull


study = {"iterations": 5000, "network": {"agents": 20}, "problem": {"dimension": 10},
         "stop": {"error": 1e-8}, "sweep": {"algorithm.kind": ["nids", "extra", "diging"]}}
results = qdgd.run(qdgd.tune(study, target=1e-8))
if qdgd.rank() == 0:
    print(results.table(target=1e-8)[["algorithm.kind", "rounds_to_target", "bits_to_target"]])
    results.plot(x="bits", hue="algorithm.kind").savefig("nids.png")
