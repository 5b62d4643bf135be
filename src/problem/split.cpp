#include "problem/split.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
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
  if (table.classes == 0 && std::ssize(ends) > kClasses) {
    ends.resize(kClasses);
    for (Index c = 0; c < kClasses; ++c) ends[c] = rows * (c + 1) / kClasses;
  }
  std::vector<std::vector<Index>> hands(agents);
  Index start = 0;
  for (const Index end : ends) {
    std::vector<Index> members(sorted.begin() + start, sorted.begin() + end);
    heartbeat();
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

// The agents' rows, agent after agent, with offsets from 0.
RowAssignment share_of(const RowAssignment& assignment, std::span<const AgentId> ids) {
  RowAssignment share{.offsets = {0}};
  for (const AgentId id : ids) {
    share.order.insert(share.order.end(), assignment.order.begin() + assignment.offsets[id],
                       assignment.order.begin() + assignment.offsets[id + 1]);
    share.offsets.push_back(std::ssize(share.order));
  }
  return share;
}

// All of a share but its features.
Dataset without_features(const Dataset& table, const RowAssignment& share) {
  Dataset part{.dimension = table.dimension, .shift = table.shift, .classes = table.classes};
  part.offsets.assign(share.offsets.begin(), share.offsets.end());
  part.targets.reserve(share.order.size());
  for (const Index row : share.order) part.targets.push_back(table.targets[row]);
  return part;
}

Dataset copy_share(const Dataset& table, const RowAssignment& share) {
  Dataset part = without_features(table, share);
  if (table.is_compact()) {
    part.compact = table.compact.picked(share.order);
    return part;
  }
  Index entries = 0;
  for (const Index row : share.order) entries += table.start(row + 1) - table.start(row);
  require_memory((table.is_sparse() ? 12 : 8) * static_cast<double>(entries),
                 "sharing out the table", "use fewer rows or features");
  part.values.reserve(entries + part.rows());  // with room for an intercept
  part.values.resize(entries);
  if (table.is_sparse()) {
    part.columns.resize(entries);
    part.starts.push_back(0);
  }
  Index filled = 0;
  Pulse pulse;
  for (const Index row : share.order) {
    const Index first = table.start(row);
    const Index count = table.start(row + 1) - first;
    pulse(count + 1);
    std::copy_n(table.values.data() + first, count, part.values.data() + filled);
    if (table.is_sparse()) {
      std::copy_n(table.columns.data() + first, count, part.columns.data() + filled);
      part.starts.push_back(filled + count);
    }
    filled += count;
  }
  return part;
}

// Row k becomes what row from[k] was. The sources are distinct, so the moves form chains, each of
// which starts at a row that nothing needs, and cycles.
template <class T>
void gather_in_place(RowsView<T> rows, std::vector<Index> from) {
  const Index count = std::ssize(from);
  std::vector<bool> needed(rows.count());
  for (const Index row : from) needed[row] = true;
  std::vector<T> first(rows.width());
  Pulse pulse;
  for (const bool cycles : {false, true}) {
    for (Index start = 0; start < count; ++start) {
      if (from[start] == start || needed[start] != cycles) continue;
      if (cycles) std::copy_n(rows[start].data(), rows.width(), first.data());
      for (Index row = start; row < count && from[row] != row;) {
        pulse(rows.width());
        const Index next = std::exchange(from[row], row);
        std::copy_n(next == start ? first.data() : rows[next].data(), rows.width(),
                    rows[row].data());
        row = next;
      }
    }
  }
}

RowAssignment by_owner(const Dataset& table, Index agents) {
  RowAssignment assignment{std::vector<Index>(table.rows()), std::vector<Index>(agents + 1)};
  for (const double owner : table.owners) ++assignment.offsets[static_cast<Index>(owner) + 1];
  std::partial_sum(assignment.offsets.begin(), assignment.offsets.end(),
                   assignment.offsets.begin());
  std::vector<Index> next = assignment.offsets;
  for (Index row = 0; row < table.rows(); ++row)
    assignment.order[next[static_cast<Index>(table.owners[row])]++] = row;
  return assignment;
}

// Gives an agent that would lose all its rows the first one back.
void keep_a_row_each(const Dataset& table, std::vector<bool>& kept) {
  for (Index first = 0, end = 0; first < std::ssize(table.owners); first = end) {
    bool has_one = false;
    for (; end < table.rows() && table.owners[end] == table.owners[first]; ++end)
      has_one = has_one || kept[end];
    if (!has_one) kept[first] = true;
  }
}

}  // namespace

Dataset hold_out(Dataset& table, HeldSet set, const ProblemSpec& spec, std::uint64_t seed) {
  const Index rows = table.rows();
  const double share = set == kTest ? spec.holdout : spec.validation;
  const Index count = std::llround(share * static_cast<double>(rows));
  if (count == 0 || count == rows) {
    fail("{} has {} rows, so problem.{} = {} leaves none to {} on; {} it", spec.size_key, rows,
         set == kTest ? "holdout" : "validation", share,
         count > 0      ? "train"
         : set == kTest ? "test"
                        : "validate",
         count == 0 ? "raise" : "lower");
  }
  RowAssignment held{std::vector<Index>(count)};
  Random random(random_key(seed, set == kTest ? Purpose::holdout : Purpose::validation), 0);
  SubsetSampler(rows).draw(rows, random, held.order);
  std::sort(held.order.begin(), held.order.end());
  std::vector<bool> kept(rows, true);
  for (const Index row : held.order) kept[row] = false;
  keep_a_row_each(table, kept);
  std::erase_if(held.order, [&](Index row) { return kept[row]; });
  if (held.order.empty())
    fail(
        "{}: the agents have too few rows to hold any out; leave out problem.holdout and "
        "problem.validation",
        spec.size_key);
  Dataset test = copy_share(table, held);
  keep_rows(table, kept);
  table.offsets.clear();
  return test;
}

void sort_by_owner(Dataset& table, Index agents) {
  if (std::is_sorted(table.owners.begin(), table.owners.end())) return;
  RowAssignment all = by_owner(table, agents);
  all.offsets = {0, table.rows()};
  Buffer<double> owners = std::move(table.owners);
  std::sort(owners.begin(), owners.end());
  table = release_rows(std::move(table), all, std::array<AgentId, 1>{0});
  table.offsets.clear();
  table.owners = std::move(owners);
}

RowAssignment split_rows(const Dataset& table, const ProblemSpec& spec, Index agents,
                         std::uint64_t seed) {
  if (!table.owners.empty()) return by_owner(table, agents);
  const Index rows = table.rows();
  if (rows < agents) {
    fail("{} has {} rows{}, fewer than the {} agents; lower network.agents", spec.size_key, rows,
         spec.holdout + spec.validation > 0 ? " to train on" : "", agents);
  }
  RowAssignment assignment{std::vector<Index>(rows), std::vector<Index>(agents + 1)};
  std::iota(assignment.order.begin(), assignment.order.end(), 0);
  Random random(random_key(seed, Purpose::split), 0);
  if (spec.split == Split::shuffled) shuffle(assignment.order, random);
  if (spec.split == Split::sorted || spec.split == Split::dirichlet) {
    Pulse pulse;
    std::stable_sort(assignment.order.begin(), assignment.order.end(), [&](Index a, Index b) {
      pulse(1);
      return table.targets[a] < table.targets[b];
    });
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
  return copy_share(table, share_of(assignment, ids));
}

Dataset release_rows(Dataset table, const RowAssignment& assignment, std::span<const AgentId> ids) {
  RowAssignment share = share_of(assignment, ids);
  // Sparse rows differ in length, so they cannot trade places.
  if (table.is_sparse()) return copy_share(table, share);
  Dataset part = without_features(table, share);
  if (table.is_compact()) {
    gather_in_place(table.compact.raw(), std::move(share.order));
    part.compact = std::move(table.compact);
    part.compact.keep_first(part.rows());
    return part;
  }
  gather_in_place(Rows(table.values.data(), table.rows(), table.dimension), std::move(share.order));
  part.values = std::move(table.values);
  part.values.resize(part.rows() * part.dimension);
  release_spare_room(part);
  return part;
}

}  // namespace qdgd
