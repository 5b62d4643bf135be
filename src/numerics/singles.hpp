#pragma once

#include "base/memory.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {

// Room for rows of floats, padded as the kernels want them.
class Singles {
 public:
  Singles() = default;
  Singles(Index count, Index width)
      : width_(width),
        stride_((width + kSingleParts - 1) / kSingleParts * kSingleParts),
        values_(count * stride_, 0.0F) {}

  float* operator[](Index row) { return &values_[row * stride_]; }
  SingleRows top(Index count) const { return {values_.data(), count, stride_}; }
  SingleRows assign(const Strided& rows) {
    for (Index r = 0; r < rows.count; ++r) kernels().round_to_singles(rows[r], width_, (*this)[r]);
    return top(rows.count);
  }

 private:
  Index width_ = 0;
  Index stride_ = 0;
  Buffer<float> values_;
};

}  // namespace qdgd
