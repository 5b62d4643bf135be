#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/collective.hpp"
#include "qdgd/rows.hpp"

namespace qdgd {

// Sums whose bits do not depend on the order of the terms, or on which rank adds which.
//
// A term is cut into 32-bit digits at fixed powers of two. A sum keeps integer totals of the four
// digit places from its largest term down, with no carry between them, so it is exact to at least
// 96 bits below that term. It takes up to 2^31 terms. Any term that is not finite gives NaN.
class UnorderedSums {
 public:
  explicit UnorderedSums(Index count) { resize(count); }

  // Only between a `finish` and the next term.
  void resize(Index count);

  void add(Index sum, double term);
  // Adds column j of every row to sum j.
  void add(ConstRows terms);
  // Writes the totals over all ranks, and starts again from zero.
  void finish(Collective& ranks, std::span<double> totals);

 private:
  void raise(Index sum, std::int64_t top);

  std::vector<std::int64_t> tops_;    // each sum's highest digit place
  std::vector<double> scales_;        // the powers of two that make each top place worth 1
  std::vector<std::int64_t> digits_;  // from the top place down
  std::vector<std::int64_t> agreed_tops_;
};

}  // namespace qdgd
