#include "problem/split.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/fail.hpp"
#include "base/random.hpp"

namespace qdgd {
namespace {

// The logarithm of a Gamma(shape) draw (Marsaglia and Tsang). The draw itself underflows to zero
// at a small shape.
double log_gamma_draw(double shape, Random& random) {
  const double boost = std::log1p(-random.uniform()) / std::max(shape, 1e-300);
  const double d = shape + 1 - 1.0 / 3;
  for (;;) {
    const double x = random.normal();
    const double root = 1 + x / std::sqrt(9 * d);
    if (root <= 0) continue;
    const double v = root * root * root;
    if (std::log1p(-random.uniform()) <= x * x / 2 + d * (1 - v + std::log(v)))
      return std::log(d * v) + boost;
  }
}

// Deals one class's rows to the agents in proportions drawn from a symmetric Dirichlet law.
void deal_class(std::span<Index> rows, double concentration, Random& random,
                std::vector<std::vector<Index>>& hands) {
  std::vector<double> shares(hands.size());
  for (double& share : shares) share = log_gamma_draw(std::min(concentration, 1e12), random);
  const double largest = *std::max_element(shares.begin(), shares.end());
  for (double& share : shares) share = std::exp(share - largest);
  std::partial_sum(shares.begin(), shares.end(), shares.begin());
  auto next = rows.begin();
  for (std::size_t agent = 0; agent < hands.size(); ++agent) {
    const auto end = rows.begin() +
                     std::llround(shares[agent] / shares.back() * static_cast<double>(rows.size()));
    hands[agent].insert(hands[agent].end(), next, end);
    next = end;
  }
}

// `sorted` is in order of target. Its classes are the labels, or the tenths of a real target.
RowAssignment dirichlet_split(const Dataset& table, std::vector<Index> sorted, double concentration,
                              Index agents, Random& random) {
  constexpr Index kClasses = 10;
  const Index rows = table.rows();
  std::vector<Index> ends;
  for (Index k = 1; k <= rows; ++k) {
    if (k == rows || table.targets[sorted[k]] != table.targets[sorted[k - 1]]) ends.push_back(k);
  }
  if (std::ssize(ends) > kClasses) {
    ends.resize(kClasses);
    for (Index c = 0; c < kClasses; ++c) ends[c] = rows * (c + 1) / kClasses;
  }
  std::vector<std::vector<Index>> hands(agents);
  Index start = 0;
  for (const Index end : ends) {
    std::vector<Index> members(sorted.begin() + start, sorted.begin() + end);
    shuffle(members, random);
    deal_class(members, concentration, random, hands);
    start = end;
  }
  // An agent left with nothing takes one row from an agent above the mean. Nothing is redrawn.
  auto donor = hands.begin();
  for (auto& hand : hands) {
    if (!hand.empty()) continue;
    while (std::ssize(*donor) <= rows / agents) ++donor;
    hand.push_back(donor->back());
    donor->pop_back();
  }
  RowAssignment assignment{.offsets = {0}};
  for (const auto& hand : hands) {
    assignment.order.insert(assignment.order.end(), hand.begin(), hand.end());
    assignment.offsets.push_back(std::ssize(assignment.order));
  }
  return assignment;
}

}  // namespace

RowAssignment split_rows(const Dataset& table, const ProblemSpec& spec, Index agents,
                         std::uint64_t seed) {
  const Index rows = table.rows();
  if (rows < agents) {
    fail("{} has {} rows, fewer than the {} agents; lower network.agents", spec.size_key, rows,
         agents);
  }
  RowAssignment assignment{std::vector<Index>(rows), std::vector<Index>(agents + 1)};
  std::iota(assignment.order.begin(), assignment.order.end(), 0);
  Random random(random_key(seed, Purpose::split), 0);
  if (spec.split == Split::shuffled) shuffle(assignment.order, random);
  if (spec.split == Split::sorted || spec.split == Split::dirichlet) {
    std::stable_sort(assignment.order.begin(), assignment.order.end(),
                     [&](Index a, Index b) { return table.targets[a] < table.targets[b]; });
  }
  if (spec.split == Split::dirichlet) {
    return dirichlet_split(table, std::move(assignment.order), spec.concentration, agents, random);
  }
  for (Index i = 0; i <= agents; ++i)
    assignment.offsets[i] = i * (rows / agents) + std::min(i, rows % agents);
  return assignment;
}

Dataset take_rows(const Dataset& table, const RowAssignment& assignment,
                  std::span<const AgentId> ids) {
  const auto start = [&](Index row) {
    return table.is_sparse() ? table.starts[row] : row * table.dimension;
  };
  const auto rows_of = [&](AgentId id) {
    return std::span(assignment.order)
        .subspan(assignment.offsets[id], assignment.offsets[id + 1] - assignment.offsets[id]);
  };
  Index entries = 0;
  for (const AgentId id : ids) {
    for (const Index row : rows_of(id)) entries += start(row + 1) - start(row);
  }
  Dataset part{.dimension = table.dimension, .shift = table.shift, .offsets = {0}};
  part.values.reserve(entries);
  if (table.is_sparse()) {
    part.columns.reserve(entries);
    part.starts.push_back(0);
  }
  for (const AgentId id : ids) {
    for (const Index row : rows_of(id)) {
      part.targets.push_back(table.targets[row]);
      part.values.insert(part.values.end(), table.values.begin() + start(row),
                         table.values.begin() + start(row + 1));
      if (!table.is_sparse()) continue;
      part.columns.insert(part.columns.end(), table.columns.begin() + start(row),
                          table.columns.begin() + start(row + 1));
      part.starts.push_back(std::ssize(part.values));
    }
    part.offsets.push_back(part.rows());
  }
  return part;
}

}  // namespace qdgd
