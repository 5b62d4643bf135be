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
  // Copies the z of a row that the links point to.
  using Read = std::function<void(Index row, Rows z)>;

  explicit RobustMixer(const MixingSpec& spec) : spec_(spec) {}

  bool clips() const { return spec_.rule == MixingRule::clipped; }
  // The links with which linear mixing gives z_i + sum_j w_ij clip(z_j - z_i). Clipping by a factor
  // f makes the weight f w_ij, and the agent keeps the rest. They are valid until the next call.
  LinkBlock clipped(const LinkBlock& links, ConstRows own, const Read& read);
  // In each coordinate, the mean of z_i and what is left of the z_j without their `trim` largest
  // and `trim` smallest.
  void trim(const LinkBlock& links, ConstRows own, const Read& read, Rows means);

 private:
  Rows room(Index count, Index width);

  MixingSpec spec_;
  Buffer<double> room_;
  std::vector<Index> offsets_;
  std::vector<double> weights_;
  std::vector<double> own_weights_;
};

}  // namespace qdgd
