#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "base/heartbeat.hpp"
#include "base/random.hpp"
#include "network/topologies.hpp"

namespace qdgd {
namespace {

// A set of links in one flat table. One with a node for each would take seconds to free, in which
// no signal could be heeded.
class LinkSet {
 public:
  explicit LinkSet(std::size_t links) : slots_(std::bit_ceil(2 * links + 2), kEmpty) {}

  bool contains(AgentId a, AgentId b) const { return slots_[find(key(a, b))] != kEmpty; }
  // Whether it is new.
  bool insert(AgentId a, AgentId b) {
    return std::exchange(slots_[find(key(a, b))], key(a, b)) == kEmpty;
  }
  // The keys that follow it are placed anew, so that no search stops at the hole.
  void erase(AgentId a, AgentId b) {
    std::size_t slot = find(key(a, b));
    slots_[slot] = kEmpty;
    while (slots_[slot = next(slot)] != kEmpty) {
      const std::uint64_t moved = std::exchange(slots_[slot], kEmpty);
      slots_[find(moved)] = moved;
    }
  }

 private:
  static constexpr std::uint64_t kEmpty = ~std::uint64_t{0};

  static std::uint64_t key(AgentId a, AgentId b) {
    return std::uint64_t{std::min(a, b)} << 32 | std::max(a, b);
  }
  std::size_t next(std::size_t slot) const { return (slot + 1) & (slots_.size() - 1); }
  // The key's slot, or the empty one that it would take.
  std::size_t find(std::uint64_t wanted) const {
    std::size_t slot = wanted * 0x9e3779b97f4a7c15 >> std::countl_zero(slots_.size() - 1);
    while (slots_[slot] != kEmpty && slots_[slot] != wanted) slot = next(slot);
    return slot;
  }

  std::vector<std::uint64_t> slots_;
};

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
               LinkSet& present) {
  std::vector<AgentId> ends(agents * degree);
  for (Index i = 0; i < std::ssize(ends); ++i) ends[i] = i / degree;
  shuffle(ends, random);
  Pulse pulse;
  std::vector<Edge> faulty;
  for (std::size_t i = 0; i < ends.size(); i += 2) {
    const bool fresh = ends[i] != ends[i + 1] && present.insert(ends[i], ends[i + 1]);
    pulse(8);
    (fresh ? edges : faulty).emplace_back(ends[i], ends[i + 1]);
  }
  constexpr int kTries = 1000;
  for (const auto& [a, b] : faulty) {
    for (int tries = 0;; ++tries, pulse(16)) {
      if (tries == kTries || edges.empty()) return false;
      Edge& other = edges[random.below(edges.size())];
      auto [c, d] = other;
      if (random.below(2) == 1) std::swap(c, d);
      if (a == c || b == d || present.contains(a, c) || present.contains(b, d)) continue;
      present.erase(c, d);
      present.insert(a, c);
      present.insert(b, d);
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
  for (Pulse pulse; high < agents; pulse(4)) {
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
  Pulse pulse;
  for (Index i = 0; i < agents; ++i, pulse(8)) {
    drawn[i] = {random.uniform(), random.uniform(), static_cast<AgentId>(i)};
    ++starts[cell(drawn[i])];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Point> points(agents);
  for (const Point& p : drawn) {
    pulse(8);
    points[--starts[cell(p)]] = p;
  }

  std::vector<Edge> edges;
  for (Index i = 0; i < agents; ++i) {
    const Point& p = points[i];
    const Index left = std::max<Index>(strip(p.x) - 1, 0);
    const Index right = std::min(strip(p.x) + 2, side);
    for (Index row = strip(p.y); row < std::min(strip(p.y) + 2, side); ++row) {
      for (Index j = std::max(i + 1, starts[row * side + left]); j < starts[row * side + right];
           ++j) {
        pulse(1);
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
  const Index drawn = dense ? agents - 1 - degree : degree;
  LinkSet present(agents * drawn / 2);
  if (!pair_ends(agents, drawn, random, edges, present)) return {};
  if (!dense) return edges;
  edges.clear();
  for (AgentId a = 0; a < agents; ++a) {
    heartbeat();
    for (AgentId b = 0; b < a; ++b) {
      if (!present.contains(a, b)) edges.emplace_back(a, b);
    }
  }
  return edges;
}

}  // namespace qdgd
