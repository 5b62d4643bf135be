#include "simulation/instance.hpp"

#include <malloc.h>

#include "base/fail.hpp"
#include "network/spectrum.hpp"
#include "parallel/packing.hpp"
#include "problem/minimiser.hpp"
#include "simulation/footprint.hpp"

namespace qdgd {
namespace {

void require_room(const Team& team, const RunSpec& spec, const Holding& holding, Index dimension) {
  const double bytes =
      instance_bytes(holding, dimension) + 8 * static_cast<double>(dimension) * 2 * holding.agents;
  require_memory(bytes,
                 fmt::format("{}: a rank's share, {:.0f} agents in {} dimensions,", spec.file,
                             holding.agents, dimension),
                 "lower network.agents, problem.dimension or problem.samples, or use more nodes",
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

Dataset Instance::distribute(const RunSpec& spec, Fingerprints& inputs) {
  // Before anything is built, on the sizes that the configuration gives.
  team_.together([&] {
    if (spec.network.agents == 0) return;
    require_enough_agents(spec, spec.network.agents, team_.size());
    const double share = static_cast<double>(spec.network.agents) / team_.size();
    require_room(team_, spec,
                 {.agents = share,
                  .links = 2 * spec.network.expected_links() / team_.size(),
                  .data_bytes = share * generated_bytes(spec.problem)},
                 spec.problem.dimension);
  });

  Placement placement;
  std::optional<ShardCutter> cutter;
  team_.on_leader([&] {
    network_ = build_network(spec.network, spec.seed, inputs);
    const Graph& graph = network_->graph;
    require_enough_agents(spec, graph.agents(), team_.size());
    plan_ = plan_data(spec.problem, spec.seed, graph.agents(), inputs);
    placement = place(*network_, team_.size());
    cutter.emplace(*network_, placement.owners, team_.size());
    totals_ = {graph.agents(), graph.directed_links(), plan_->rows(), plan_->dimension(),
               placement.summary};
  });
  totals_ = team_.from_leader(totals_);
  shard_ = deal<Shard>(team_, [&](int rank) { return cutter->cut(rank); });

  const bool from_table = DataPlan::needs_table(spec.problem);
  Dataset data;
  if (from_table)
    data = deal<Dataset>(team_, [&](int rank) { return plan_->rows_of(cutter->ids(rank)); });
  cutter.reset();
  placement = {};
  if (!spec.output.instance) plan_.reset();
  malloc_trim(0);
  team_.together([&] {
    const double to_generate =
        from_table ? 0 : static_cast<double>(shard_.size()) * generated_bytes(spec.problem);
    require_room(team_, spec,
                 {.agents = static_cast<double>(shard_.size()), .data_bytes = to_generate},
                 totals_.dimension);
  });
  team_.together([&] {
    if (!from_table) data = DataPlan(spec.problem, spec.seed, totals_.agents).rows_of(shard_.ids);
  });
  return data;
}

Instance::Instance(Team& team, const RunSpec& spec, Fingerprints& inputs,
                   std::shared_ptr<Findings> findings)
    : team_(team), findings_(std::move(findings)) {
  Dataset data = distribute(spec, inputs);
  team.together([&] {
    costs_.emplace(spec.objective.make(), spec.problem, std::move(data), shard_.ids, totals_.agents,
                   totals_.rows, spec.seed);
    mean_cost_.emplace(*costs_, team);
  });
  if (!findings_->minimiser.empty()) return;
  Minimiser found = minimise(*mean_cost_);
  team.on_leader([&] { judge(found, spec.problem); });
  findings_->minimiser = std::move(found.x);
}

const Curvature& Instance::curvature() {
  if (!findings_->curvature) findings_->curvature = measure_curvature(*mean_cost_);
  return *findings_->curvature;
}

double Instance::beta() {
  if (!findings_->beta) {
    double beta = 0;
    team_.on_leader([&] { beta = mixing_beta(*network_); });
    findings_->beta = team_.from_leader(beta);
  }
  return *findings_->beta;
}

Instance& Instances::get(const RunSpec& spec) {
  constexpr Index kMostNumbersKept = 1 << 22;
  const std::string key = spec.instance_key + (spec.output.instance ? "stored" : "");
  if (last_ && key == key_) return *last_;
  last_.reset();
  const auto known = findings_.find(spec.instance_key);
  const auto findings = known != findings_.end() ? known->second : std::make_shared<Findings>();
  last_ = std::make_unique<Instance>(team_, spec, inputs_, findings);
  key_ = key;
  if (known == findings_.end() && numbers_kept_ < kMostNumbersKept) {
    findings_.emplace(spec.instance_key, findings);
    numbers_kept_ += last_->dimension();
  }
  return *last_;
}

}  // namespace qdgd
