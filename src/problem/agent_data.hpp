#pragma once

#include <array>
#include <span>

#include "problem/dataset.hpp"
#include "qdgd/objective.hpp"

namespace qdgd {

// What stands behind the public Agents.
struct AgentData {
  const Dataset* data = nullptr;
  const Index* offsets = nullptr;  // of the block's first agent
  std::span<const AgentId> ids;
  std::uint64_t seed = 0;
  double weight = 1;
  std::int64_t round = 0;
  // Agent i uses its rows picks[i batch], ..., if it has more than `batch` or they were chosen.
  Index batch = 0;
  const Index* picks = nullptr;
  bool were_chosen = false;
  const RandomKey* step_key = nullptr;  // in training
  bool is_precise = true;               // the answer serves x* or the gap, so float32 will not do

  std::array<Upcoming, 2> upcoming{};  // what the algorithm is likely to read after a gradient
  static const AgentData& of(const Agents& agents) { return *agents.data_; }
  static Index table_row(const Samples& samples, Index row) { return samples.locate(row); }
  static const Dataset& table(const Samples& samples) { return *samples.data_; }
  static bool is_batch(const Samples& samples) { return samples.picks_ != nullptr; }
  Samples samples(Index i) const;
};

}  // namespace qdgd
