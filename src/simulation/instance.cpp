#include "simulation/instance.hpp"

#include <malloc.h>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "network/spectrum.hpp"
#include "parallel/packing.hpp"
#include "problem/minimiser.hpp"
#include "simulation/footprint.hpp"

namespace qdgd {
namespace {

void require_room(const Team& team, const RunSpec& spec, const ShardSize& size, Index dimension) {
  const double bytes =
      instance_bytes(size, dimension) + 8 * static_cast<double>(dimension) * 2 * size.agents;
  require_memory(bytes,
                 fmt::format("{}: a rank's share, {:.0f} agents in {} dimensions,", spec.file,
                             size.agents, dimension),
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
    const Activity activity("building the graph and sharing it out");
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
  shard_ = scatter<Shard>(team_, [&](int rank) { return cutter->cut(rank); });

  const bool from_table = DataPlan::needs_table(spec.problem);
  Dataset data;
  if (from_table)
    data = scatter<Dataset>(team_, [&](int rank) { return plan_->rows_of(cutter->ids(rank)); });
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
    const Activity activity("generating the data");
    if (!from_table) data = DataPlan(spec.problem, spec.seed, totals_.agents).rows_of(shard_.ids);
  });
  return data;
}

Instance::Instance(Team& team, const RunSpec& spec, Fingerprints& inputs,
                   std::shared_ptr<InstanceConstants> constants)
    : team_(team), constants_(std::move(constants)) {
  Dataset data = distribute(spec, inputs);
  team.together([&] {
    costs_.emplace(spec.objective.make(), spec.problem, std::move(data), shard_.ids, totals_.agents,
                   totals_.rows, spec.seed);
    mean_cost_.emplace(*costs_, team);
  });
  if (!constants_->minimiser.empty()) return;
  const Activity activity("finding the minimiser");
  Minimiser found = minimise(*mean_cost_);
  team.on_leader([&] { require_usable(found, spec.problem); });
  constants_->minimiser = std::move(found.x);
}

const Curvature& Instance::curvature() {
  const Activity activity("measuring L and mu");
  if (!constants_->curvature) constants_->curvature = measure_curvature(*mean_cost_);
  return *constants_->curvature;
}

double Instance::beta() {
  if (!constants_->beta) {
    const Activity activity("measuring beta");
    double beta = 0;
    team_.on_leader([&] { beta = mixing_beta(*network_); });
    constants_->beta = team_.from_leader(beta);
  }
  return *constants_->beta;
}

void Instance::prepare_for(const RunSpec& spec) {
  const ScheduleTraits schedule = spec.schedule.make()->traits();
  if (schedule.needs_curvature || spec.output.bounds) curvature();
  if (schedule.needs_beta || spec.output.bounds) beta();
}

Instance& Instances::get(const RunSpec& spec) {
  constexpr Index kMostNumbersKept = 1 << 22;
  const std::string key = spec.instance_key + (spec.output.instance ? "stored" : "");
  if (last_ && key == key_) return *last_;
  last_.reset();
  const auto known = constants_.find(spec.instance_key);
  const auto constants =
      known != constants_.end() ? known->second : std::make_shared<InstanceConstants>();
  last_ = std::make_unique<Instance>(team_, spec, inputs_, constants);
  key_ = key;
  if (known == constants_.end() && numbers_kept_ < kMostNumbersKept) {
    constants_.emplace(spec.instance_key, constants);
    numbers_kept_ += last_->dimension();
  }
  return *last_;
}

}  // namespace qdgd
