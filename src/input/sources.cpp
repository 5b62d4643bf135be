#include "input/sources.hpp"

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/notices.hpp"
#include "input/agent_match.hpp"
#include "input/graphs/graph_files.hpp"
#include "input/text/text_file.hpp"
#include "network/spectrum.hpp"
#include "network/topologies.hpp"

namespace qdgd {
namespace {

void record_input(const std::string& path, Fingerprints& inputs) {
  const Activity activity("reading " + path);
  const std::string now = fingerprint(path);
  if (inputs.try_emplace(canonical_path(path), now).first->second != now) {
    fail("{} has changed since the study began; put the earlier file back, or run the study anew",
         path);
  }
}

}  // namespace

Network build_network(const NetworkSpec& spec, std::uint64_t seed, Fingerprints& inputs) {
  const bool from_file = spec.topology == Topology::file;
  const Activity activity(from_file ? "reading " + spec.files.front() : "generating the graph");
  Network network =
      from_file ? parse_network(spec, [](const std::string& path) { return read_text(path); })
                : generate_network(spec, seed);
  for (const std::string& path : spec.files) record_input(path, inputs);
  if (network.is_periodic()) {
    warn(
        "these weights give beta = 1 (the graph is bipartite and no agent weighs itself), so no "
        "bound applies; network.weights = \"metropolis\" avoids it");
  } else if (may_not_mix(network)) {
    warn(
        "{}: these weights give beta = 1 or more, so mixing may fail to bring the agents together, "
        "or drive them apart; check the weights, or leave out network.weights",
        spec.files.front());
  }
  return network;
}

DataPlan plan_data(const ProblemSpec& spec, std::uint64_t seed, Index agents, Fingerprints& inputs,
                   const Nodes& nodes) {
  if (spec.is_generated()) return {spec, seed, agents};
  ProblemData read = read_data(spec);
  for (const std::string& path : read.training.paths) record_input(path, inputs);
  TableNames names{std::move(read.features), assign_owners(read.training, spec, agents, nodes)};
  return {
      spec, seed, agents, std::move(read.training.data), std::move(read.test), std::move(names)};
}

Table read_rows(const std::string& path, const std::string& key, Fingerprints& inputs) {
  Table table;
  try {
    const DataSource source{
        .path = path, .kind = Targets::unlabelled, .role = DataSource::Role::rows};
    table = read_table(source);
    require_numbers(table, source);
  } catch (const InputError& error) {
    // The keys of [problem] do not apply to this file, so advice that names one is replaced.
    const std::string message = error.what();
    const std::size_t advice = message.rfind("problem.");
    if (advice == std::string::npos || message.rfind("; ", advice) == std::string::npos)
      fail("{}: {}", key, message);
    fail("{}: {}; save one table of numbers alone, as numpy.save or numpy.savetxt does", key,
         message.substr(0, message.rfind("; ", advice)));
  }
  for (const std::string& file : table.paths) record_input(file, inputs);
  Dataset& rows = table.data;
  require_memory(8 * static_cast<double>(rows.is_sparse() ? rows.rows() * rows.dimension : 0),
                 key + ": " + path, "use a smaller file");
  make_dense(rows);
  table.names = table.feature_names();
  if (rows.dimension == 1) {
    rows.dimension = rows.rows();
    rows.targets.resize(1);
    table.names = std::move(table.row_names.given);
  }
  return table;
}

}  // namespace qdgd
