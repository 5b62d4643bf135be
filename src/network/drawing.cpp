// Lowers the stress, the sum over the pairs of (|p_i - p_j| / d_ij - 1)^2, by moving one pair at a
// time towards its distance, in steps that shrink.
#include "network/drawing.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/random.hpp"

namespace qdgd {
namespace {

struct Pair {
  AgentId a;
  AgentId b;
  float hops;
};

std::vector<Pair> all_pairs(const Graph& graph) {
  std::vector<Pair> pairs;
  for (AgentId source = 0; source < graph.agents(); ++source) {
    std::vector<Index> hops(graph.agents(), -1);
    std::vector<AgentId> reached{source};
    hops[source] = 0;
    for (std::size_t k = 0; k < reached.size(); ++k) {
      const AgentId agent = reached[k];
      if (agent > source) pairs.push_back({source, agent, static_cast<float>(hops[agent])});
      for (const AgentId neighbour : graph.neighbours(agent)) {
        if (hops[neighbour] >= 0) continue;
        hops[neighbour] = hops[agent] + 1;
        reached.push_back(neighbour);
      }
    }
  }
  return pairs;
}

std::vector<Place> turned(std::vector<Place> places, double angle) {
  const double cos = std::cos(angle);
  const double sin = std::sin(angle);
  for (Place& p : places) p = {cos * p[0] - sin * p[1], sin * p[0] + cos * p[1]};
  return places;
}

// Turned so that they fit the smallest square, which is drawn largest.
std::vector<Place> upright(const std::vector<Place>& places) {
  const auto side = [&](int degrees) {
    const std::vector<Place> tried = turned(places, degrees * std::numbers::pi / 180);
    double longest = 0;
    for (const int axis : {0, 1}) {
      const auto [low, high] =
          std::ranges::minmax(tried, {}, [axis](const Place& p) { return p[axis]; });
      longest = std::max(longest, high[axis] - low[axis]);
    }
    return longest;
  };
  int best = 0;
  for (int degrees = 1; degrees < 90; ++degrees) best = side(degrees) < side(best) ? degrees : best;
  return turned(places, best * std::numbers::pi / 180);
}

}  // namespace

std::vector<Place> places_by_distance(const Graph& graph) {
  constexpr double kLastStep = 0.03;
  Random random(random_key(0, Purpose::probe), 0);
  std::vector<Place> places(graph.agents());
  for (Place& place : places) place = {random.normal(), random.normal()};
  std::vector<Pair> pairs = all_pairs(graph);
  if (pairs.empty()) return places;
  const double first_step = std::pow(std::ranges::max(pairs, {}, &Pair::hops).hops, 2);
  const bool is_large = pairs.size() > 200'000;
  const int passes = is_large ? 30 : 200;
  for (int pass = 0; pass < passes; ++pass) {
    if (pass == 0 || !is_large) shuffle(pairs, random);
    const double step = first_step * std::pow(kLastStep / first_step, pass / (passes - 1.0));
    for (const auto& [a, b, hops] : pairs) {
      const Place gap{places[a][0] - places[b][0], places[a][1] - places[b][1]};
      const double length = std::max(std::sqrt(gap[0] * gap[0] + gap[1] * gap[1]), 1e-9);
      const double share = std::min(1.0, step / (hops * hops)) * (length - hops) / (2 * length);
      for (const int axis : {0, 1}) {
        places[a][axis] -= share * gap[axis];
        places[b][axis] += share * gap[axis];
      }
    }
  }
  return upright(places);
}

}  // namespace qdgd
