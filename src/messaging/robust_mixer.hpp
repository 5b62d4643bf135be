#pragma once

#include <functional>
#include <vector>

#include "base/memory.hpp"
#include "kernels/kernels.hpp"
#include "network/mixing_spec.hpp"

namespace qdgd {

// The two robust rules of `network.mixing`, for a block of agents. A link of weight 0 has brought
// nothing.
class RobustMixer {
 public:
  // Copies the z of some rows that the links point to.
  using Read = std::function<void(const std::uint32_t* rows, Rows z)>;

  explicit RobustMixer(const MixingSpec& spec) : spec_(spec) {}

  bool clips() const { return spec_.rule == MixingRule::clipped; }
  // The links with which linear mixing gives z_i + sum_j w_ij clip(z_j - z_i). Clipping by a factor
  // f makes the weight f w_ij, and the agent keeps the rest. They are valid until the next call.
  LinkBlock clipped(const LinkBlock& links, ConstRows own, const Read& read);
  // In each coordinate, the mean of z_i and what is left of the z_j without their `trim` largest
  // and `trim` smallest.
  void trim(const LinkBlock& links, ConstRows own, const Read& read, Rows means);

 private:
  // The z of a link, which must not come before the last one asked for. `end` is that of the
  // block's.
  std::span<double> row_of(const LinkBlock& links, Index link, Index end, const Read& read);
  void begin(const LinkBlock& links, Index width);

  MixingSpec spec_;
  // The z of a few links from `first_` on. A row that is used as soon as it is written is slow.
  Matrix gathered_;
  Index first_ = 0;
  Matrix extremes_;
  std::vector<Index> offsets_;
  std::vector<double> weights_;
  std::vector<double> own_weights_;
};

}  // namespace qdgd
