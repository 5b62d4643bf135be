#pragma once

#include <deque>
#include <span>

#include "base/collective.hpp"
#include "base/series.hpp"

namespace qdgd {

// A replicate's counters. Each rank counts its own part, and the parts are added when asked for.
class Counters {
 public:
  // Starts one of the built-in series, and gives the number that this rank adds its part to. Every
  // rank declares the same counters, in the same order.
  std::uint64_t& declare(const std::string& name) {
    list_.push_back(series_named(name));
    totals_.push_back(0);
    return parts_.emplace_back();
  }
  const std::vector<Series>& list() const { return list_; }

  // From these totals, or from zero if there are none.
  void restart(std::span<const std::uint64_t> totals = {}) {
    std::fill(parts_.begin(), parts_.end(), 0);
    std::fill(std::copy(totals.begin(), totals.end(), totals_.begin()), totals_.end(), 0);
  }
  // Every rank calls it.
  const std::vector<std::uint64_t>& totals(Collective& ranks) {
    sums_.assign(parts_.begin(), parts_.end());
    std::fill(parts_.begin(), parts_.end(), 0);
    ranks.sum(sums_);
    for (std::size_t k = 0; k < sums_.size(); ++k) totals_[k] += sums_[k];
    return totals_;
  }

 private:
  std::vector<Series> list_;
  std::deque<std::uint64_t> parts_;
  std::vector<std::int64_t> sums_;
  std::vector<std::uint64_t> totals_;
};

}  // namespace qdgd
