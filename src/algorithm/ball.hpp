#pragma once

#include <cmath>

#include "qdgd/block.hpp"
#include "qdgd/parameters.hpp"

namespace qdgd {

// The key `radius`: projection onto the ball of that radius about 0, or none without the key.
class Ball {
 public:
  explicit Ball(Parameters& parameters)
      : radius_(parameters.has("radius") ? parameters.real("radius", Range::positive()) : 0) {}

  void project(Field& vectors) const {
    for (Index i = 0; radius_ > 0 && i < vectors.rows(); ++i) {
      const std::span<const double> v(&vectors(i, 0), vectors.cols());
      const double length = std::sqrt(dot(v, v));
      if (length > radius_) vectors.row(i) *= radius_ / length;
    }
  }

 private:
  double radius_;
};

}  // namespace qdgd
