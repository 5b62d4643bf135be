#include "instance/share.hpp"

#include <malloc.h>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/limits.hpp"
#include "evaluation/objective_check.hpp"
#include "evaluation/test_set.hpp"
#include "parallel/packing.hpp"

namespace qdgd {
namespace {

void require_room(const Team& team, const RunSpec& spec, const ShardSize& size, Index dimension,
                  Index features) {
  const double bytes =
      instance_bytes(size, dimension) + 8 * static_cast<double>(dimension) * 2 * size.agents;
  require_memory(
      bytes,
      fmt::format("{}: a rank's share, {:.0f} agents in {} dimensions,", spec.file, size.agents,
                  dimension),
      dimension == features
          ? "lower network.agents, problem.dimension or problem.samples, or use more nodes"
          : "lower network.agents, use a smaller model (for a net, problem.hidden), or use more "
            "nodes",
      team.ranks_on_this_host());
}

}  // namespace

void require_enough_agents(const RunSpec& spec, Index agents, int ranks) {
  if (agents < ranks) {
    fail(
        "{} is {}, so there are more ranks ({}) than agents; start at most {} ranks, or add agents",
        spec.network.agents_key, agents, ranks, agents);
  }
}

Index prepare_objective(Objective& objective, const RunSpec& spec, const DataShape& data) {
  const Index dimension = objective.prepare(data);
  if (dimension < 1 || dimension > limits::kDimension) {
    fail(
        "{}: {} has {} parameters on this data, and the limit is from 1 to {}; use fewer features "
        "or classes",
        spec.problem.size_key, spec.objective.kind, dimension, limits::kDimension);
  }
  return dimension;
}

ShardSize size_of(const Shard& shard, double data_bytes) {
  ShardSize size{.agents = static_cast<double>(shard.size()),
                 .boundary = static_cast<double>(shard.boundary),
                 .halo = static_cast<double>(shard.halo.size()),
                 .links = static_cast<double>(shard.neighbours.size()),
                 .uses = static_cast<double>(shard.uses.size()),
                 .data_bytes = data_bytes};
  for (const Peer& peer : shard.peers) size.sent += static_cast<double>(peer.sent.size());
  size.boundary_links = static_cast<double>(shard.offsets[shard.boundary]);
  size.cut_links = static_cast<double>(std::count_if(
      shard.neighbours.begin(), shard.neighbours.begin() + shard.offsets[shard.boundary],
      [&](Index slot) { return slot >= shard.size(); }));
  for (Index slot = 0; slot < shard.size(); ++slot) {
    size.largest_degree = std::max(
        size.largest_degree, static_cast<double>(shard.offsets[slot + 1] - shard.offsets[slot]));
  }
  return size;
}

double instance_bytes(const ShardSize& size, Index dimension) {
  constexpr double kWorkingVectors = 32;  // of the minimiser, the statistics and their sums
  const double weights = size.uses > 0 ? sizeof(LinkUse) * size.uses : 8 * size.links;
  return size.data_bytes + 24 * size.agents + 4 * size.links + weights +
         8 * kWorkingVectors * static_cast<double>(dimension);
}

Share share_out(Team& team, const RunSpec& spec, Fingerprints& inputs) {
  // Before anything is built, on the sizes that the configuration gives.
  team.together([&] {
    if (spec.network.agents == 0) return;
    require_enough_agents(spec, spec.network.agents, team.size());
    const double each = static_cast<double>(spec.network.agents) / team.size();
    require_room(team, spec,
                 {.agents = each,
                  .links = 2 * spec.network.expected_links() / team.size(),
                  .uses = spec.network.expected_uses() / team.size(),
                  .data_bytes = each * generated_bytes(spec.problem)},
                 spec.problem.dimension, spec.problem.dimension);
  });

  Share share;
  Placement placement;
  std::optional<ShardCutter> cutter;
  team.on_leader([&] {
    const Activity activity("building the graph and sharing it out");
    share.network = build_network(spec.network, spec.seed, inputs);
    const Graph& graph = share.network->graph;
    require_enough_agents(spec, graph.agents(), team.size());
    assign_sets(*share.network, spec.sets, spec.seed);
    share.plan = plan_data(spec.problem, spec.seed, graph.agents(), inputs, share.network->nodes);
    share.names = share.plan->names();
    placement = place(*share.network, team.size());
    cutter.emplace(*share.network, placement.owners, team.size());
    const DataShape shape{share.plan->dimension(), share.plan->classes()};
    share.totals = {graph.agents(),
                    graph.directed_links(),
                    graph.largest_degree(),
                    share.plan->rows(),
                    shape,
                    prepare_objective(*spec.objective.make(), spec, shape),
                    placement.summary};
    const std::vector<double>& losses = share.network->attributes[kLoss];
    for (const double loss : losses)
      share.totals.graph_loss += loss / static_cast<double>(losses.size());
    for (int set = 0; set < kHeldSets; ++set) {
      if (const Dataset* rows = share.plan->held(set)) share.totals.held_rows[set] = rows->rows();
    }
    share.findings = spec.rehearse(spec.objective, "objective", [&](Findings& findings) {
      check_objective(spec.objective.make, spec.problem, spec.seed, *share.plan, graph.agents(),
                      !spec.objective.origin.is_module, findings);
    });
  });
  share.totals = team.from_leader(share.totals);
  share.shard = scatter<Shard>(team, [&](int rank) { return cutter->cut(rank); });

  std::shared_ptr<Dataset> sample;
  if (spec.objective.origin.is_module) {
    constexpr Index kSampleRows = 512;
    sample = std::make_shared<Dataset>();
    team.on_leader([&] { *sample = share.plan->sample(kSampleRows); });
    qdgd::share(team, *sample);
  }
  const bool from_table = DataPlan::needs_table(spec.problem);
  if (from_table)
    share.data = scatter<Dataset>(team, [&](int rank) {
      // The leader's own share is made last.
      const bool last_use = rank == 0 && !spec.output.instance;
      return last_use ? share.plan->release_rows_of(cutter->ids(rank))
                      : share.plan->rows_of(cutter->ids(rank));
    });
  for (int set = 0; set < kHeldSets; ++set) {
    if (share.totals.held_rows[set] == 0) continue;
    share.held[set] = scatter<Dataset>(team, [&](int rank) {
      return TestSet::share_of(*share.plan->held(set), rank, team.size());
    });
  }
  cutter.reset();
  placement = {};
  if (!spec.output.instance) share.plan.reset();
  malloc_trim(0);
  team.together([&] {
    const double to_generate =
        from_table ? 0 : static_cast<double>(share.shard.size()) * generated_bytes(spec.problem);
    require_room(team, spec,
                 {.agents = static_cast<double>(share.shard.size()), .data_bytes = to_generate},
                 share.totals.dimension, share.totals.shape.features);
  });
  team.together([&] {
    const Activity activity("generating the data");
    if (!from_table)
      share.data = DataPlan(spec.problem, spec.seed, share.totals.agents).rows_of(share.shard.ids);
  });
  share.data.sample = sample;
  for (Dataset& held : share.held) held.sample = sample;
  return share;
}

}  // namespace qdgd
