#include "results/instance_output.hpp"

#include "config/study.hpp"

#include <algorithm>
#include <numeric>

namespace qdgd {
namespace {

constexpr Index kPiece = 1 << 20;  // numbers written at a time
constexpr double kLargestDensified = 1 << 24;

void write_graph(Store& store, const std::string& path, const Network& network) {
  const Graph& graph = network.graph;
  const bool symmetric = network.is_symmetric();
  std::vector<std::int64_t> edges;
  std::vector<double> weights;
  std::vector<double> back;
  for (Index i = 0; i < graph.agents(); ++i) {
    for (Index k = 0; k < graph.degree(i); ++k) {
      const AgentId j = graph.neighbours(i)[k];
      if (j < i) continue;
      edges.insert(edges.end(), {i, j});
      weights.push_back(network.weight(i, k));
      if (!symmetric) back.push_back(network.given_weights[graph.link(j, i)]);
    }
  }
  store.dataset(path + "edges", "Each link (i, j) once, with i < j", {std::ssize(weights), 2},
                edges);
  store.dataset(path + "weights", "w_ij of each link; w_ii takes what the links leave",
                {std::ssize(weights)}, weights);
  if (!symmetric)
    store.dataset(path + "weights_back", "w_ji of each link, since W is not symmetric",
                  {std::ssize(back)}, back);
}

// Of a directed or changing network.
void write_turns(Store& store, const std::string& path, const Network& network) {
  const Graph& graph = network.graph;
  std::vector<std::int64_t> pairs;
  for (Index i = 0; i < graph.agents(); ++i) {
    for (const AgentId j : graph.neighbours(i)) {
      if (i < j) pairs.insert(pairs.end(), {i, j});
    }
  }
  store.dataset(path + "edges", "Each pair (i, j) that is linked in some turn, with i < j",
                {std::ssize(pairs) / 2, 2}, pairs);
  pairs.clear();
  std::vector<double> weights;
  std::vector<std::int64_t> offsets(network.turns() + 1);
  for (const Arc& arc : network.arcs()) {
    pairs.insert(pairs.end(), {arc.from, arc.to});
    weights.push_back(arc.weight);
    ++offsets[arc.turn + 1];
  }
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  store.dataset(path + "arcs", "Each (i, j) where i sends to j, turn after turn",
                {std::ssize(weights), 2}, pairs);
  store.dataset(path + "arc_weights",
                "w_ji, the weight on i's message to j; w_ii takes what i's arcs leave in the turn",
                {std::ssize(weights)}, weights);
  store.dataset(path + "turn_offsets",
                "Turn t has the arcs turn_offsets[t] to turn_offsets[t + 1]; in cyclic order, "
                "round r takes turn r mod the number of turns",
                {std::ssize(offsets)}, offsets);
}

void write_compressed(Store& store, const std::string& path, const Dataset& all) {
  store.dataset(path + "A_data", "A in compressed sparse rows: the entries",
                {std::ssize(all.values)},
                std::vector<double>(all.values.begin(), all.values.end()));
  store.dataset(path + "A_indices", "A in compressed sparse rows: each entry's column",
                {std::ssize(all.columns)},
                std::vector<std::int64_t>(all.columns.begin(), all.columns.end()));
  store.dataset(path + "A_indptr", "A in compressed sparse rows: where each row starts",
                {std::ssize(all.starts)},
                std::vector<std::int64_t>(all.starts.begin(), all.starts.end()));
  std::vector<double> shift = all.shift;
  shift.resize(all.dimension);
  store.dataset(path + "A_shift", "Subtracted from every row of A", {all.dimension}, shift);
}

void write_dense(Store& store, const std::string& path, const std::string& description,
                 const Dataset& part, Index first_row, Index all_rows) {
  const Index n = part.dimension;
  const Index most = std::max<Index>(1, kPiece / n);
  std::vector<double> values;
  for (Index first = 0; first < part.rows(); first += most) {
    const Index count = std::min(most, part.rows() - first);
    values.resize(count * n);
    for (Index r = 0; r < count; ++r) part.write_dense(first + r, Rows(values.data(), count, n)[r]);
    store.slab<double>(path + "A", description, {all_rows, n}, {first_row + first, 0}, {count, n},
                       values);
  }
}

bool stays_compressed(const DataPlan& data, Index rows) {
  return data.is_sparse() &&
         static_cast<double>(rows) * static_cast<double>(data.dimension()) > kLargestDensified;
}

void write_held(Store& store, const std::string& path, const DataPlan& data, const Dataset& set) {
  stays_compressed(data, set.rows())
      ? write_compressed(store, path, set)
      : write_dense(store, path, "The features of rows that no agent trains on", set, 0,
                    set.rows());
  store.slab<double>(path + "y", "Their targets", {set.rows()}, {0}, {set.rows()}, set.targets);
}

}  // namespace

void write_names(Store& store, const std::string& run_path, const Nodes& nodes,
                 const TableNames& names) {
  const auto write = [&](const char* name, const char* description,
                         const std::vector<std::string>& texts) {
    if (!texts.empty()) store.names(run_path + name, description, texts);
  };
  write("/nodes", "Each agent's name: that of its node, or on a generated graph that of its client",
        nodes.names.empty() ? names.clients : nodes.names);
  write("/clients", "Whose rows each agent has", names.clients);
  if (!names.features.categories.empty())
    write("/features", "The features in order, with column=value for a category",
          names.features.names);
}

void write_sets(Store& store, const std::string& run_path, const AgentSets& sets,
                const Membership& membership) {
  std::vector<std::vector<std::int64_t>> ids(sets.size());
  for (Index agent = 0; agent < std::ssize(membership.sets); ++agent) {
    if (membership.sets[agent] != kNoSet) ids[membership.sets[agent]].push_back(agent);
  }
  for (std::size_t k = 0; k < sets.size(); ++k)
    store.dataset(run_path + "/agent_sets/" + hdf5_name(sets[k].name),
                  "The ids of the set's agents", {std::ssize(ids[k])}, ids[k]);
}

void write_instance(Store& store, const std::string& run_path, const Network& network,
                    const DataPlan& data) {
  const std::string path = run_path + "/instance/";
  network.spec.is_plain() ? write_graph(store, path, network) : write_turns(store, path, network);
  if (data.rows() == 0) return;

  for (int set = 0; set < kHeldSets; ++set) {
    if (const Dataset* rows = data.held(set))
      write_held(store, path + kHeldSetNames[set] + "_", data, *rows);
  }
  const Index agents = network.graph.agents();
  const bool compressed = stays_compressed(data, data.rows());
  const Index most =
      compressed ? agents : std::max<Index>(1, kPiece / (data.rows() / agents * data.dimension()));
  std::vector<std::int64_t> offsets{0};
  for (Index first = 0; first < agents; first += most) {
    std::vector<AgentId> ids(std::min(most, agents - first));
    std::iota(ids.begin(), ids.end(), first);
    const Dataset part = data.rows_of(ids);
    const Index first_row = offsets.back();
    compressed
        ? write_compressed(store, path, part)
        : write_dense(store, path, "The features, agent after agent; for a quadratic, each H_i",
                      part, first_row, data.rows());
    store.slab<double>(path + "y", "The targets, agent after agent; for a quadratic, each b_i",
                       {data.rows()}, {first_row}, {part.rows()}, part.targets);
    for (std::size_t i = 1; i <= ids.size(); ++i) offsets.push_back(first_row + part.offsets[i]);
  }
  store.dataset(path + "offsets", "Agent i has the rows offsets[i] to offsets[i + 1]", {agents + 1},
                offsets);
}

}  // namespace qdgd
