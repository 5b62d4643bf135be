#include "messaging/run_table.hpp"

#include <bit>

namespace qdgd {
namespace {

constexpr Index kIndexStep = 16;
constexpr Index kShortestMean = 6;  // agents a run

bool same_bits(double a, double b) {
  return std::bit_cast<std::uint64_t>(a) == std::bit_cast<std::uint64_t>(b);
}

bool starts_run(const Shard& shard, Index slot) {
  if (slot == 0) return true;
  const Index first = shard.offsets[slot];
  const Index degree = shard.offsets[slot + 1] - first;
  if (degree != first - shard.offsets[slot - 1] ||
      !same_bits(shard.own_weights[slot], shard.own_weights[slot - 1])) {
    return true;
  }
  for (Index link = first; link < first + degree; ++link) {
    if (shard.neighbours[link] != shard.neighbours[link - degree] + 1 ||
        !same_bits(shard.weights[link], shard.weights[link - degree])) {
      return true;
    }
  }
  return false;
}

}  // namespace

RunTable::RunTable(const Shard& shard) {
  if (shard.has_uses()) return;  // its weights change from round to round
  std::vector<Index> starts;
  for (Index slot = 0; slot < shard.size(); ++slot) {
    if (starts_run(shard, slot)) starts.push_back(slot);
    if (kShortestMean * std::ssize(starts) > shard.size()) return;
  }
  offsets_.push_back(0);
  for (const Index slot : starts) {
    for (Index link = shard.offsets[slot]; link < shard.offsets[slot + 1]; ++link) {
      neighbours_.push_back(shard.neighbours[link]);
      weights_.push_back(shard.weights[link]);
    }
    offsets_.push_back(std::ssize(neighbours_));
    own_weights_.push_back(shard.own_weights[slot]);
  }
  starts_ = std::move(starts);
  starts_.push_back(shard.size());
  std::uint32_t run = 0;
  for (Index slot = 0; slot < shard.size(); slot += kIndexStep) {
    while (starts_[run + 1] <= slot) ++run;
    index_.push_back(run);
  }
}

Index RunTable::run_of(Index slot) const {
  Index run = index_[slot / kIndexStep];
  while (starts_[run + 1] <= slot) ++run;
  return run;
}

LinkRuns RunTable::block(Index first, Index count) const {
  if (starts_.empty()) return {};
  const Index run = run_of(first);
  const Index too_many = run + count / 2 + 1;
  if (too_many < std::ssize(starts_) && starts_[too_many] < first + count) return {};
  return {&starts_[run],   &offsets_[run],     neighbours_.data(),
          weights_.data(), &own_weights_[run], first};
}

}  // namespace qdgd
