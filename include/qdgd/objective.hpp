#pragma once

#include <span>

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
};

// The local costs f_i. The term (l2 / 2) |x|^2 is added by the program.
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
};

// Compares the gradients with central differences of the values, on generated data at random
// points, and returns the largest relative difference. A right gradient gives about 1e-8.
double check_gradient(const Objective& objective, Index dimension, std::uint64_t seed = 1);

}  // namespace qdgd
