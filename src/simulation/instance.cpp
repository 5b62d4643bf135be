#include "simulation/instance.hpp"

#include <malloc.h>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/limits.hpp"
#include "evaluation/minimiser.hpp"
#include "parallel/packing.hpp"
#include "parallel/row_order.hpp"
#include "simulation/footprint.hpp"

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

Dataset Instance::distribute(const RunSpec& spec, Fingerprints& inputs) {
  // Before anything is built, on the sizes that the configuration gives.
  team_.together([&] {
    if (spec.network.agents == 0) return;
    require_enough_agents(spec, spec.network.agents, team_.size());
    const double share = static_cast<double>(spec.network.agents) / team_.size();
    require_room(team_, spec,
                 {.agents = share,
                  .links = 2 * spec.network.expected_links() / team_.size(),
                  .uses = spec.network.expected_uses() / team_.size(),
                  .data_bytes = share * generated_bytes(spec.problem)},
                 spec.problem.dimension, spec.problem.dimension);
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
    const DataShape shape{plan_->dimension(), plan_->classes()};
    totals_ = {graph.agents(),
               graph.directed_links(),
               graph.largest_degree(),
               plan_->rows(),
               plan_->test() != nullptr ? plan_->test()->rows() : 0,
               shape,
               prepare_objective(*spec.objective.make(), spec, shape),
               placement.summary};
  });
  totals_ = team_.from_leader(totals_);
  shard_ = scatter<Shard>(team_, [&](int rank) { return cutter->cut(rank); });

  const bool from_table = DataPlan::needs_table(spec.problem);
  Dataset data;
  if (from_table)
    data = scatter<Dataset>(team_, [&](int rank) {
      // The leader's own share is made last.
      const bool last_use = rank == 0 && !spec.output.instance;
      return last_use ? plan_->release_rows_of(cutter->ids(rank))
                      : plan_->rows_of(cutter->ids(rank));
    });
  if (totals_.test_rows > 0) distribute_test_set(spec);
  cutter.reset();
  placement = {};
  if (!spec.output.instance) plan_.reset();
  malloc_trim(0);
  team_.together([&] {
    const double to_generate =
        from_table ? 0 : static_cast<double>(shard_.size()) * generated_bytes(spec.problem);
    require_room(team_, spec,
                 {.agents = static_cast<double>(shard_.size()), .data_bytes = to_generate},
                 totals_.dimension, totals_.shape.features);
  });
  team_.together([&] {
    const Activity activity("generating the data");
    if (!from_table) data = DataPlan(spec.problem, spec.seed, totals_.agents).rows_of(shard_.ids);
  });
  return data;
}

void Instance::distribute_test_set(const RunSpec& spec) {
  auto share = scatter<Dataset>(
      team_, [&](int rank) { return TestSet::share_of(*plan_->test(), rank, team_.size()); });
  team_.together([&] {
    std::unique_ptr<Objective> objective = spec.objective.make();
    const Index dimension = prepare_objective(*objective, spec, totals_.shape);
    require_memory(instance_bytes({}, dimension),
                   fmt::format("{}: a model of {} parameters", spec.file, dimension),
                   "use a smaller one (for a net, lower problem.hidden)",
                   team_.ranks_on_this_host());
    test_set_.emplace(std::move(objective), dimension, spec.problem, std::move(share),
                      totals_.test_rows, spec.seed, team_, team_.rank(), team_.size());
  });
}

Instance::Instance(Team& team, const RunSpec& spec, Fingerprints& inputs,
                   const KnownConstants& known)
    : team_(team), costs_key_(spec.costs_key), instance_key_(spec.instance_key) {
  if (known.costs.contains(costs_key_)) constants_ = known.costs.at(costs_key_);
  if (known.betas.contains(instance_key_)) beta_ = known.betas.at(instance_key_);
  Dataset data = distribute(spec, inputs);
  team.together([&] {
    std::unique_ptr<Objective> objective = spec.objective.make();
    const Index dimension = prepare_objective(*objective, spec, totals_.shape);
    costs_.emplace(std::move(objective), dimension, spec.problem, std::move(data), shard_.ids,
                   totals_.agents, totals_.rows, spec.seed);
    mean_cost_.emplace(*costs_, team);
  });
  if (spec.problem.has_minimiser) find_minimiser(spec.problem);
}

void Instance::find_minimiser(const ProblemSpec& spec) {
  const Activity activity("finding the minimiser");
  if (std::ssize(constants_.minimiser) != dimension()) {
    Minimiser found = minimise(*mean_cost_);
    team_.on_leader([&] { require_usable(found, spec); });
    constants_.minimiser = std::move(found.x);
  }
  minimum_ = mean_cost_->value(constants_.minimiser);
}

const Curvature& Instance::curvature() {
  const Activity activity("measuring L and mu");
  if (!constants_.curvature) constants_.curvature = measure_curvature(*mean_cost_);
  return *constants_.curvature;
}

double Instance::smoothness() {
  if (constants_.curvature) return constants_.curvature->smoothness;
  if (!smoothness_) smoothness_ = measure_smoothness(*mean_cost_);
  return *smoothness_;
}

const LocalCurvature& Instance::local_curvature() {
  const Activity activity("measuring L and mu");
  if (!local_curvature_) local_curvature_ = measure_local_curvature(*mean_cost_, {});
  return *local_curvature_;
}

const NetworkMixing& Instance::mixing() {
  if (!mixing_) {
    const Activity activity("measuring beta");
    NetworkMixing mixing;
    team_.on_leader([&] { mixing = measure_mixing(*network_); });
    mixing_ = team_.from_leader(mixing);
  }
  return *mixing_;
}

double Instance::beta() {
  if (!beta_ && shard_.has_uses()) beta_ = mixing().mixing.second;
  if (!beta_) {
    const Activity activity("measuring beta");
    double beta = 0;
    team_.on_leader([&] { beta = mixing_beta(*network_); });
    beta_ = team_.from_leader(beta);
  }
  return *beta_;
}

void Instance::add_constants_to(KnownConstants& known) const {
  if (beta_) known.betas[instance_key_] = *beta_;
  if (!known.costs.contains(costs_key_)) {
    if (!known.has_room()) return;
    known.numbers += std::ssize(constants_.minimiser);
  }
  known.costs[costs_key_] = constants_;
}

void Instance::read_start(const RunSpec& spec, Fingerprints& inputs) {
  if (spec.start.file == start_file_) return;
  start_file_.clear();
  start_ = {};
  if (spec.start.file.empty()) return;
  Dataset table;
  team_.on_leader([&] {
    table = read_rows(spec.start.file, spec.start.key, inputs);
    // In one dimension a column is a row an agent.
    if (dimension() == 1 && table.rows() == 1) table.dimension = 1;
    const Index rows = std::ssize(table.values) / table.dimension;
    if (table.dimension != dimension() || (rows != 1 && rows != agents())) {
      fail("{}: {} has {} rows of {} numbers; give one row of {}, or one for each of the {} agents",
           spec.start.key, spec.start.file, rows, table.dimension, dimension(), agents());
    }
  });
  team_.together([&] { start_ = Matrix(shard_.size(), dimension()); });
  RowOrder order = RowOrder::of_agents(team_, shard_, agents());
  order.distribute(access_to(start_.rows()), [&](Index first, Index count) {
    Vector rows;
    for (Index id = first; id < first + count; ++id) {
      const double* row = &table.values[id * dimension() % table.values.size()];
      rows.insert(rows.end(), row, row + dimension());
    }
    return rows;
  });
  start_file_ = spec.start.file;
}

void Instance::fill_start(const RunSpec& spec, Rows x) const {
  switch (spec.start.kind) {
    case StartSpec::Kind::zero:
      return std::fill(x.begin(), x.end(), 0.0);
    case StartSpec::Kind::normal:
      for (Index i = 0; i < x.count(); ++i) {
        Random random(random_key(spec.seed, Purpose::start), shard_.ids[i]);
        fill_normal(x[i], random);
      }
      return;
    case StartSpec::Kind::objective:
      for (Index first = 0, block = costs_->block_size(); first < x.count(); first += block)
        costs_->start(first, x.slice(first, std::min(block, x.count() - first)));
      return;
    case StartSpec::Kind::file:
      std::copy(start_.rows().begin(), start_.rows().end(), x.begin());
  }
}

void Instance::prepare_for(const RunSpec& spec) {
  const ScheduleTraits schedule = spec.schedule.make()->traits();
  if (schedule.needs_curvature || spec.output.bounds) curvature();
  if (schedule.needs_beta || spec.output.bounds) beta();
  if (!schedule.takes_advice) return;
  local_curvature();
  mixing();
}

Instance& Instances::get(const RunSpec& spec) {
  const std::string key = spec.instance_key + (spec.output.instance ? "stored" : "");
  if (!last_ || key != key_) {
    if (last_) last_->add_constants_to(known_);
    last_.reset();
    last_ = std::make_unique<Instance>(team_, spec, inputs_, known_);
    key_ = key;
  }
  last_->read_start(spec, inputs_);
  return *last_;
}

}  // namespace qdgd
