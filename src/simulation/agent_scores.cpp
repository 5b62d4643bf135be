#include "simulation/agent_scores.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "simulation/measures.hpp"

namespace qdgd {

void AgentScores::add(const Series& twin, Index place) {
  twins_.push_back({twin, scorer_.add(measure_of(twin), twin.is_own), place});
  if (twins_.back().column == std::ssize(names_)) names_.push_back(measure_of(twin));
}

void AgentScores::choose_agents() {
  constexpr Index kMostNumbers = 1 << 17;  // of the points that share a pass over the rows
  const Shard& shard = instance_.shard();
  const bool scores_all = instance_.scored().agents == instance_.agents();
  std::vector<Index> ids(std::min(instance_.scored().agents, spec_.output.scored_agents));
  if (scores_all || team_.leads()) ids = scored_agents(spec_, instance_, std::ssize(ids));
  if (!scores_all) team_.broadcast(std::span(ids));
  const bool takes_all = spec_.output.agents;
  agents_.assign(takes_all ? instance_.agents() : std::ssize(ids), {.counts = !takes_all});
  for (std::size_t k = 0; takes_all && k < ids.size(); ++k) agents_[ids[k]].counts = true;
  for (Index slot = 0; slot < shard.size(); ++slot) {
    const Index id = shard.ids[slot];
    const auto found = std::ranges::lower_bound(ids, id);
    if (takes_all || (found != ids.end() && *found == id))
      agents_[takes_all ? id : found - ids.begin()].slot = slot;
  }
  const Index n = instance_.dimension();
  points_ = Matrix(std::clamp<Index>(kMostNumbers / n, 1, std::ssize(agents_)), n);
  of_each_ = Matrix(shard.size(), takes_all ? std::ssize(names_) : 0);
}

// The other ranks add zeros to a point's bits, so the sum is the point exactly.
void AgentScores::gather(ConstRows x, Index first, Rows points) {
  std::vector<std::int64_t> bits(points.size());
  for (Index k = 0; k < points.count(); ++k) {
    const Index slot = agents_[first + k].slot;
    if (slot != kElsewhere) std::memcpy(&bits[k * x.width()], x[slot].data(), 8 * x.width());
  }
  team_.sum(bits);
  std::memcpy(points.data(), bits.data(), 8 * bits.size());
}

void AgentScores::add_to_twins(std::span<const double> scores, bool is_first,
                               std::span<double> measures) const {
  for (const auto& [series, column, place] : twins_) {
    const double score = scores[column];
    double& kept = measures[place];
    if (!is_first && series.subject == Subject::agents) {
      kept += score;
    } else if (is_first || std::isnan(score) || series.shortfall(score, kept) > 0) {
      kept = score;
    }
  }
}

void AgentScores::take(ConstRows x, std::span<double> measures) {
  if (twins_.empty()) return;
  if (agents_.empty()) choose_agents();
  const Index agents = std::ssize(agents_);
  Index counted = 0;
  for (Index first = 0; first < agents; first += points_.rows().count()) {
    const Rows points = points_.top(std::min(points_.rows().count(), agents - first));
    gather(x, first, points);
    // Agents that agree, as at the start, are scored once.
    const bool agree = std::equal(points.begin() + points.width(), points.end(), points.begin());
    const Matrix scores = scorer_.score(agree ? points.slice(0, 1) : points);
    for (Index k = 0; k < points.count(); ++k) {
      const std::span<const double> own = scores.rows()[agree ? 0 : k];
      const auto [slot, counts] = agents_[first + k];
      if (counts) add_to_twins(own, counted++ == 0, measures);
      if (slot != kElsewhere)
        std::copy_n(own.begin(), of_each().width(), of_each_.rows()[slot].begin());
    }
  }
  for (const Twin& twin : twins_) {
    if (twin.series.subject == Subject::agents)
      measures[twin.place] /= static_cast<double>(counted);
  }
}

}  // namespace qdgd
