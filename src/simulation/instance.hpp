#pragma once

#include <map>
#include <memory>
#include <optional>

#include "config/run_spec.hpp"
#include "input/sources.hpp"
#include "network/placement.hpp"
#include "network/shard.hpp"
#include "numerics/krylov.hpp"
#include "parallel/team.hpp"
#include "problem/curvature.hpp"
#include "problem/data_plan.hpp"

namespace qdgd {

void require_enough_agents(const RunSpec& spec, Index agents, int ranks);

// What is slow to find and small to keep, so that runs on the same instance find it once.
struct InstanceConstants {
  Vector minimiser;
  std::optional<Curvature> curvature;
  std::optional<double> beta;
};

// A run's graph and costs, spread over a team. Only the leader holds the whole graph, and it holds
// a whole table only while sharing it out. Every rank calls each non-const method together.
class Instance {
 public:
  Instance(Team& team, const RunSpec& spec, Fingerprints& inputs,
           std::shared_ptr<InstanceConstants> constants);

  Index agents() const { return totals_.agents; }
  Index directed_links() const { return totals_.directed_links; }
  Index dimension() const { return costs_->dimension(); }
  const PlacementSummary& placement() const { return totals_.placement; }
  const Shard& shard() const { return shard_; }
  Costs& costs() { return *costs_; }
  MeanCost& mean_cost() { return *mean_cost_; }
  const Vector& minimiser() const { return constants_->minimiser; }
  const Curvature& curvature();
  double beta();
  // Finds those of the two that the run will ask for.
  void prepare_for(const RunSpec& spec);

  // On the leader; the plan only with `output.instance`.
  const Network& network() const { return *network_; }
  const DataPlan& data_plan() const { return *plan_; }

 private:
  struct Totals {
    Index agents = 0;
    Index directed_links = 0;
    Index rows = 0;
    Index dimension = 0;
    PlacementSummary placement;
  };

  Dataset distribute(const RunSpec& spec, Fingerprints& inputs);

  Team& team_;
  std::shared_ptr<InstanceConstants> constants_;
  Totals totals_;
  std::optional<Network> network_;
  std::optional<DataPlan> plan_;
  Shard shard_;
  std::optional<Costs> costs_;
  std::optional<MeanCost> mean_cost_;
};

// Keeps the last instance, and the constants on the others.
class Instances {
 public:
  Instances(Team& team, Fingerprints inputs) : team_(team), inputs_(std::move(inputs)) {}

  Instance& get(const RunSpec& spec);
  const Fingerprints& inputs() const { return inputs_; }

 private:
  Team& team_;
  Fingerprints inputs_;
  std::string key_;
  std::unique_ptr<Instance> last_;
  std::map<std::string, std::shared_ptr<InstanceConstants>> constants_;
  Index numbers_kept_ = 0;
};

}  // namespace qdgd
