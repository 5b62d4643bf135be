#pragma once

#include <gtest/gtest.h>

#include <cstring>
#include <functional>

#include "kernels/kernels.hpp"
#include "support.hpp"

namespace qdgd {

using Values = std::vector<double>;

// `work` gets the kernels, a width and a fresh stream. Its buffers have no room to spare.
inline void expect_twins(const std::function<Values(const Kernels&, Index, Random&)>& work) {
  std::vector<Index> widths(40);
  std::iota(widths.begin(), widths.end(), 1);
  widths.insert(widths.end(), {127, 512, 513, 1031});
  for (const Kernels* set : supported_kernels()) {
    for (const Index n : widths) {
      Random one = test_random(n);
      Random other = test_random(n);
      const Values tuned = work(*set, n, one);
      const Values plain = work(plain_kernels(), n, other);
      ASSERT_EQ(tuned, plain) << set->name << " at width " << n;
      ASSERT_EQ(std::memcmp(tuned.data(), plain.data(), 8 * plain.size()), 0)
          << "the signs of zeros differ";
    }
  }
}

}  // namespace qdgd
