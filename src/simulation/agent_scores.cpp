#include "simulation/agent_scores.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "simulation/measures.hpp"

namespace qdgd {

void AgentScores::add(const Series& twin, Index place) {
  if (twins_.empty()) find_slots();
  twins_.push_back({twin, scorer_.add(measure_of(twin), twin.is_own), place});
}

void AgentScores::find_slots() {
  constexpr Index kMostNumbers = 1 << 17;  // of the points that share a pass over the rows
  const std::vector<Index> ids = scored_agents(spec_, instance_.agents());
  slots_.assign(ids.size(), kElsewhere);
  for (Index slot = 0; slot < instance_.shard().size(); ++slot) {
    const auto found = std::ranges::lower_bound(ids, Index{instance_.shard().ids[slot]});
    if (found != ids.end() && *found == instance_.shard().ids[slot])
      slots_[found - ids.begin()] = slot;
  }
  const Index n = instance_.dimension();
  points_ = Matrix(std::clamp<Index>(kMostNumbers / n, 1, std::ssize(ids)), n);
}

// The other ranks add zeros to a point's bits, so the sum is the point exactly.
void AgentScores::gather(ConstRows x, Index first, Rows points) {
  std::vector<std::int64_t> bits(points.size());
  for (Index k = 0; k < points.count(); ++k) {
    const Index slot = slots_[first + k];
    if (slot != kElsewhere) std::memcpy(&bits[k * x.width()], x[slot].data(), 8 * x.width());
  }
  team_.sum(bits);
  std::memcpy(points.data(), bits.data(), 8 * bits.size());
}

void AgentScores::take(ConstRows x, std::span<double> measures) {
  const Index agents = std::ssize(slots_);
  for (Index first = 0; first < agents; first += points_.rows().count()) {
    const Rows points = points_.top(std::min(points_.rows().count(), agents - first));
    gather(x, first, points);
    // Agents that agree, as at the start, are scored once.
    const bool agree = std::equal(points.begin() + points.width(), points.end(), points.begin());
    const Matrix scores = scorer_.score(agree ? points.slice(0, 1) : points);
    for (const auto& [series, column, place] : twins_) {
      double& kept = measures[place];
      for (Index k = 0; k < points.count(); ++k) {
        const double score = scores.rows()[agree ? 0 : k][column];
        if (first + k > 0 && series.subject == Subject::agents) {
          kept += score;
        } else if (first + k == 0 || std::isnan(score) || series.shortfall(score, kept) > 0) {
          kept = score;
        }
      }
    }
  }
  for (const Twin& twin : twins_) {
    if (twin.series.subject == Subject::agents) measures[twin.place] /= static_cast<double>(agents);
  }
}

}  // namespace qdgd
