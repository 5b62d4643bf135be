#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_set>

#include "base/random.hpp"
#include "network/topologies.hpp"

namespace qdgd {
namespace {

std::uint64_t pair_key(AgentId a, AgentId b) {
  return std::uint64_t{std::min(a, b)} << 32 | std::max(a, b);
}

std::vector<Edge> random_cycle(Index agents, Random& random) {
  std::vector<AgentId> order(agents);
  std::iota(order.begin(), order.end(), 0);
  shuffle(order, random);
  std::vector<Edge> edges(agents);
  for (Index i = 0; i < agents; ++i) edges[i] = {order[i], order[(i + 1) % agents]};
  return edges;
}

// Pairs the link ends at random, then mends each loop or repeat (a, b) by switching it with a
// random link (c, d) into (a, c) and (b, d).
bool pair_ends(Index agents, Index degree, Random& random, std::vector<Edge>& edges,
               std::unordered_set<std::uint64_t>& present) {
  std::vector<AgentId> ends(agents * degree);
  for (Index i = 0; i < std::ssize(ends); ++i) ends[i] = i / degree;
  shuffle(ends, random);
  present.reserve(ends.size() / 2);
  std::vector<Edge> faulty;
  for (std::size_t i = 0; i < ends.size(); i += 2) {
    const bool fresh =
        ends[i] != ends[i + 1] && present.insert(pair_key(ends[i], ends[i + 1])).second;
    (fresh ? edges : faulty).emplace_back(ends[i], ends[i + 1]);
  }
  constexpr int kTries = 1000;
  for (const auto& [a, b] : faulty) {
    for (int tries = 0;; ++tries) {
      if (tries == kTries || edges.empty()) return false;
      Edge& other = edges[random.below(edges.size())];
      auto [c, d] = other;
      if (random.below(2) == 1) std::swap(c, d);
      if (a == c || b == d || present.contains(pair_key(a, c)) || present.contains(pair_key(b, d)))
        continue;
      present.erase(pair_key(c, d));
      present.insert({pair_key(a, c), pair_key(b, d)});
      other = {a, c};
      edges.emplace_back(b, d);
      break;
    }
  }
  return true;
}

}  // namespace

// The gaps between linked pairs are geometric, so the unlinked pairs are never visited.
std::vector<Edge> erdos_renyi_edges(Index agents, double probability, Random& random) {
  std::vector<Edge> edges;
  const double log_miss = std::log1p(-probability);
  Index high = 1;
  Index low = -1;
  while (high < agents) {
    const double gap = probability < 1 ? std::log1p(-random.uniform()) / log_miss : 0;
    low += 1 + static_cast<Index>(std::min(gap, 1e18));
    for (; low >= high && high < agents; ++high) low -= high;
    if (high < agents) edges.emplace_back(low, high);
  }
  return edges;
}

// Points are sorted into cells at least `radius` wide, and compared only with adjacent cells.
std::vector<Edge> geometric_edges(Index agents, double radius, Random& random) {
  struct Point {
    double x;
    double y;
    AgentId agent;
  };
  const auto side =
      static_cast<Index>(std::clamp(1 / radius, 1.0, std::sqrt(static_cast<double>(agents))));
  const auto strip = [&](double v) {
    return std::min(static_cast<Index>(v * static_cast<double>(side)), side - 1);
  };
  const auto cell = [&](const Point& p) { return strip(p.y) * side + strip(p.x); };

  std::vector<Point> drawn(agents);
  std::vector<Index> starts(side * side + 1);
  for (Index i = 0; i < agents; ++i) {
    drawn[i] = {random.uniform(), random.uniform(), static_cast<AgentId>(i)};
    ++starts[cell(drawn[i])];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Point> points(agents);
  for (const Point& p : drawn) points[--starts[cell(p)]] = p;

  std::vector<Edge> edges;
  for (Index i = 0; i < agents; ++i) {
    const Point& p = points[i];
    const Index left = std::max<Index>(strip(p.x) - 1, 0);
    const Index right = std::min(strip(p.x) + 2, side);
    for (Index row = strip(p.y); row < std::min(strip(p.y) + 2, side); ++row) {
      for (Index j = std::max(i + 1, starts[row * side + left]); j < starts[row * side + right];
           ++j) {
        const double dx = p.x - points[j].x;
        const double dy = p.y - points[j].y;
        if (dx * dx + dy * dy <= radius * radius) edges.emplace_back(p.agent, points[j].agent);
      }
    }
  }
  return edges;
}

std::vector<Edge> regular_edges(Index agents, Index degree, Random& random) {
  if (degree == 2) return random_cycle(agents, random);  // the only connected kind
  // A dense graph leaves no room for switching, so its sparse complement is drawn.
  const bool dense = 2 * degree >= agents;
  std::vector<Edge> edges;
  std::unordered_set<std::uint64_t> present;
  if (!pair_ends(agents, dense ? agents - 1 - degree : degree, random, edges, present)) return {};
  if (!dense) return edges;
  edges.clear();
  for (AgentId a = 0; a < agents; ++a) {
    for (AgentId b = 0; b < a; ++b) {
      if (!present.contains(pair_key(a, b))) edges.emplace_back(a, b);
    }
  }
  return edges;
}

}  // namespace qdgd
