#include "input/graphs/graph_file.hpp"
#include "target.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace qdgd;
  const NetworkSpec spec{.topology = Topology::file,
                         .file = "input",
                         .weights = size % 2 == 0 ? WeightRule::file : WeightRule::metropolis};
  return read_as_file(data, size, [&](const std::string& text) {
    const Network network = parse_network(text, spec);
    require(components(network.graph).count == 1);
    for (Index i = 0; i < network.graph.agents(); ++i) require(network.own_weight(i) > -1e-4);
  });
}
