#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "qdgd/random.hpp"
#include "qdgd/rows.hpp"

namespace qdgd {

struct Dataset;
struct AgentData;

// One agent's rows of data, dense or sparse: all of them, or this round's batch.
class Samples {
 public:
  Index size() const { return count_; }
  // The factor on each row's loss. It carries `problem.reduction`, and keeps a batch unbiased.
  double weight() const { return weight_; }
  double target(Index row) const;
  double dot(Index row, std::span<const double> x) const;           // a'x
  void add(Index row, double factor, std::span<double> sum) const;  // sum += factor a

 private:
  friend struct AgentData;
  Index locate(Index row) const { return first_ + (picks_ != nullptr ? picks_[row] : row); }

  const Dataset* data_ = nullptr;
  const Index* picks_ = nullptr;
  Index first_ = 0;
  Index count_ = 0;
  double weight_ = 1;
};

// A block of the agents that live on this rank. Agent i of the block owns row i of every argument.
class Agents {
 public:
  explicit Agents(const AgentData& data) : data_(&data) {}

  Index size() const;
  AgentId id(Index i) const;
  Samples samples(Index i) const;
  // The same stream in every call, round and replicate: for a cost that generates its own data.
  Random random(Index i) const;
  // From 0. At a sample it is how many rounds have been run, and in the set-up 0.
  std::int64_t round() const;
  // Whether the algorithm is asking, and not a measure or the set-up. Only then may a cost be
  // random, as under dropout, and it draws from `step_random`.
  bool training() const;
  // Agent i's stream for this batch of this round and replicate.
  Random step_random(Index i) const;

 private:
  friend struct AgentData;
  const AgentData* data_;
};

// What the targets of an objective's data are.
enum class Targets {
  real,
  binary,      // -1 and +1
  none,        // it takes no data; `problem.dimension` gives the dimension
  classes,     // 0 to C - 1, for the labels in sorted order
  unlabelled,  // all 0: each agent has one row, and every column is a feature
};

// Whether x* is computed, unless `problem.minimiser` says otherwise.
enum class Minimum {
  found,
  on_request,
  none,  // and the key cannot ask for it
};

struct ObjectiveTraits {
  Targets targets = Targets::real;
  bool quadratic = false;  // the Hessians are constant
  bool convex = false;     // if so, the minimiser need not be checked for being a maximum
  // An agent's rows are a symmetric matrix, with a target for each row.
  bool holds_hessians = false;
  // For a sum over the rows of a loss of a'x: that loss's largest second derivative. It speeds up
  // the set-up. Otherwise 0.
  double row_curvature = 0;
  bool falls_for_ever = false;  // that loss does, with the margin, so separable classes are refused
  Minimum minimiser = Minimum::found;
  bool has_start = false;     // `start` gives the default starting point
  bool large_blocks = false;  // as in AlgorithmTraits
  bool has_prox = false;      // the problem is f + r, where `prox` gives r
  bool has_x_star = false;    // `x_star` gives the minimiser
  bool changes = false;       // the costs depend on the round, so only `x_star` can give one
};

struct DataShape {
  Index features = 0;  // with any intercept; or `problem.dimension`, if it takes no data
  Index classes = 0;   // under Targets::classes
};

// The local costs f_i. The penalties `l2` and `nonconvex_l2` are added by the program.
class Objective {
 public:
  virtual ~Objective() = default;

  virtual void values(const Agents& agents, ConstRows x, std::span<double> values) const = 0;
  // `gradients` holds garbage on entry.
  virtual void gradients(const Agents& agents, ConstRows x, Rows gradients) const = 0;

  virtual ObjectiveTraits traits() const { return {}; }
  // Each Hessian at x, times v. Only the set-up needs it; the default differences the gradients.
  virtual void hessian_products(const Agents& agents, ConstRows x, ConstRows v,
                                Rows products) const;

  // Called once, before any method that takes agents. Returns how many parameters x has.
  virtual Index prepare(const DataShape& data) { return data.features; }
  // x holds zeros on entry. `shared` is the same stream for every block.
  virtual void start(const Agents& /*agents*/, Random /*shared*/, Rows /*x*/) const {}
  // The target that x gives each row, for `test_accuracy`. The default is for a linear model: the
  // sign of a'x, or the class whose weights give the most.
  virtual void predict(const Samples& rows, std::span<const double> x,
                       std::span<double> targets) const;

  // Measures of its own, which are stored under these names. Each is the mean over the agents of a
  // column of `values`, with every row of x at the point that is measured.
  virtual std::vector<std::string> measures() const { return {}; }
  virtual void measure(const Agents& /*agents*/, ConstRows /*x*/, Rows /*values*/) const {}
  // Which way a target on one of those is met, and which agent is the worst.
  virtual bool higher_is_better(const std::string& measure) const {
    return measure.ends_with("accuracy");
  }

  // One agent's value at each point, and its gradients unless `gradients` has no rows, with the
  // bits of `values` and `gradients`. Override it if that can be done in fewer passes over the
  // data.
  virtual void evaluate(const Agents& agent, ConstRows points, std::span<double> values,
                        Rows gradients) const;

  // For a term r that all agents share. Replaces each row v by the minimiser of
  // t r(x) + |x - v|^2 / 2. With t = 0 that is the nearest point at which r is finite.
  virtual void prox(Rows /*x*/, double /*t*/) const {}
  // r at such a point, for `objective` and `gap`. It is 0 for a constraint.
  virtual double prox_value(std::span<const double> /*x*/) const { return 0; }
  // The minimiser in that round.
  virtual void x_star(std::int64_t /*round*/, std::span<double> /*x*/) const {}

  // After `prepare`, for an algorithm that treats the layers apart. None is one plain vector.
  virtual Shapes shapes() const { return {}; }
};

// Compares the gradients with central differences of the values, on generated data at random
// points, and returns the largest relative difference. A right gradient gives about 1e-8.
double check_gradient(const Objective& objective, Index dimension, std::uint64_t seed = 1);
// That comparison for an objective whose `prepare` matters, which this calls first.
double check_gradient(Objective& objective, const DataShape& data, std::uint64_t seed = 1);

}  // namespace qdgd
