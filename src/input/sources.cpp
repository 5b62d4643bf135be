#include "input/sources.hpp"

#include <filesystem>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "input/graphs/graph_file.hpp"
#include "input/tables/data_file.hpp"
#include "input/text/text_file.hpp"
#include "network/topologies.hpp"

namespace qdgd {
namespace {

void record_input(const std::string& path, Fingerprints& inputs) {
  const std::string now = fingerprint(path);
  if (inputs.try_emplace(std::filesystem::canonical(path), now).first->second != now) {
    fail("{} has changed since the study began; put the earlier file back, or run the study anew",
         path);
  }
}

}  // namespace

Network build_network(const NetworkSpec& spec, std::uint64_t seed, Fingerprints& inputs) {
  const bool from_file = spec.topology == Topology::file;
  Network network = from_file ? parse_network(read_text(spec.file), spec)
                              : Network{spec, generate_graph(spec, seed)};
  if (from_file) record_input(spec.file, inputs);
  if (network.is_periodic()) {
    warn(
        "these weights give beta = 1 (the graph is bipartite and no agent weighs itself), so no "
        "bound applies; network.weights = \"metropolis\" avoids it");
  }
  return network;
}

DataPlan plan_data(const ProblemSpec& spec, std::uint64_t seed, Index agents,
                   Fingerprints& inputs) {
  if (spec.is_generated()) return {spec, seed, agents};
  Dataset table = read_data(spec.source);
  record_input(spec.source.path, inputs);
  return {spec, seed, agents, std::move(table)};
}

}  // namespace qdgd
