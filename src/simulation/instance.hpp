#pragma once

#include <map>
#include <memory>
#include <optional>

#include "config/run_spec.hpp"
#include "evaluation/curvature.hpp"
#include "evaluation/local_curvature.hpp"
#include "evaluation/test_set.hpp"
#include "input/sources.hpp"
#include "network/placement.hpp"
#include "network/shard.hpp"
#include "network/spectrum.hpp"
#include "numerics/krylov.hpp"
#include "parallel/team.hpp"
#include "problem/data_plan.hpp"

namespace qdgd {

void require_enough_agents(const RunSpec& spec, Index agents, int ranks);

// How many parameters x has. It prepares the objective.
Index prepare_objective(Objective& objective, const RunSpec& spec, const DataShape& data);

// What is slow to find and small to keep, so that runs on the same costs find it once.
struct CostConstants {
  Vector minimiser;
  std::optional<Curvature> curvature;

  template <class Packer>
  void serialize(Packer& packer, unsigned /*version*/) {
    bool known = curvature.has_value();
    Curvature value = curvature.value_or(Curvature());
    packer& minimiser& known& value;
    if (known) curvature = value;
  }
};

struct KnownConstants {
  std::map<std::string, CostConstants> costs;  // by RunSpec::costs_key
  std::map<std::string, double> betas;         // by RunSpec::instance_key
  Index numbers = 0;                           // in the minimisers

  bool has_room() const { return numbers < 1 << 22; }
  template <class Packer>
  void serialize(Packer& packer, unsigned /*version*/) {
    packer& costs& betas& numbers;
  }
};

// A run's graph and costs, spread over a team. Only the leader holds the whole graph, and it holds
// a whole table only while sharing it out. Every rank calls each non-const method together.
class Instance {
 public:
  Instance(Team& team, const RunSpec& spec, Fingerprints& inputs, const KnownConstants& known);

  Index agents() const { return totals_.agents; }
  Index directed_links() const { return totals_.directed_links; }
  Index largest_degree() const { return totals_.largest_degree; }
  Index dimension() const { return costs_->dimension(); }
  const PlacementSummary& placement() const { return totals_.placement; }
  const Shard& shard() const { return shard_; }
  Index rows() const { return totals_.rows; }
  Costs& costs() { return *costs_; }
  const Costs& costs() const { return *costs_; }
  MeanCost& mean_cost() { return *mean_cost_; }
  bool has_test_set() const { return test_set_.has_value(); }
  TestSet& test_set() { return *test_set_; }
  // x* and f*, under `problem.minimiser`; otherwise x* is empty.
  const Vector& minimiser() const { return constants_.minimiser; }
  double minimum() const { return minimum_; }
  const Curvature& curvature();
  double smoothness();                      // its L alone
  const LocalCurvature& local_curvature();  // at 0
  double beta();
  const NetworkMixing& mixing();
  // Finds those of the four that the run will ask for.
  void prepare_for(const RunSpec& spec);
  const std::optional<Curvature>& known_curvature() const { return constants_.curvature; }
  void add_constants_to(KnownConstants& known) const;

  // Reads the run's starting points, if they are in a file and are not those of the last run.
  void read_start(const RunSpec& spec, Fingerprints& inputs);
  // x(0) of this rank's agents. It is the same in every replicate.
  void fill_start(const RunSpec& spec, Rows x) const;

  // On the leader; the plan only with `output.instance`.
  const Network& network() const { return *network_; }
  const DataPlan& data_plan() const { return *plan_; }

 private:
  struct Totals {
    Index agents = 0;
    Index directed_links = 0;
    Index largest_degree = 0;
    Index rows = 0;
    Index test_rows = 0;
    DataShape shape;
    Index dimension = 0;
    PlacementSummary placement;
  };

  Dataset distribute(const RunSpec& spec, Fingerprints& inputs);
  void distribute_test_set(const RunSpec& spec);
  void find_minimiser(const ProblemSpec& spec);

  Team& team_;
  std::string costs_key_;
  std::string instance_key_;
  CostConstants constants_;
  double minimum_ = 0;
  std::optional<LocalCurvature> local_curvature_;
  std::optional<double> beta_;
  std::optional<NetworkMixing> mixing_;
  Totals totals_;
  std::optional<Network> network_;
  std::optional<DataPlan> plan_;
  Shard shard_;
  std::optional<Costs> costs_;
  std::optional<MeanCost> mean_cost_;
  std::optional<double> smoothness_;
  std::optional<TestSet> test_set_;
  std::string start_file_;
  Matrix start_;
};

// Keeps the last instance, and the constants on the others.
class Instances {
 public:
  Instances(Team& team, Fingerprints inputs, KnownConstants known = {})
      : team_(team), inputs_(std::move(inputs)), known_(std::move(known)) {}

  Instance& get(const RunSpec& spec);
  const Fingerprints& inputs() const { return inputs_; }

 private:
  Team& team_;
  Fingerprints inputs_;
  std::string key_;
  std::unique_ptr<Instance> last_;
  KnownConstants known_;
};

}  // namespace qdgd
