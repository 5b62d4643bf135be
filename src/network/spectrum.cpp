#include "network/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <optional>

#include "base/heartbeat.hpp"
#include "numerics/krylov.hpp"

namespace qdgd {
namespace {

// The smallest positive and the largest eigenvalue of a path's or a ring's Laplacian.
Extremes line_laplacian(Index agents, bool wraps) {
  if (agents == 1) return {INFINITY, 0};
  const bool ring = wraps && agents > 2;
  const auto eigenvalue = [&](Index k) {
    const double sine = std::sin(std::numbers::pi * static_cast<double>(k) /
                                 static_cast<double>(ring ? agents : 2 * agents));
    return 4 * sine * sine;
  };
  return {eigenvalue(1), eigenvalue(ring ? agents / 2 : agents - 1)};
}

// The same for the topologies whose links all have one weight w, so that W = I - w Laplacian.
std::optional<Extremes> uniform_laplacian(const NetworkSpec& spec) {
  const auto n = static_cast<double>(spec.agents);
  switch (spec.topology) {
    case Topology::ring:
      return line_laplacian(spec.agents, true);
    case Topology::path:
      return line_laplacian(spec.agents, false);
    case Topology::complete:
      return Extremes{n, n};
    case Topology::star:
      return Extremes{n == 2 ? 2.0 : 1.0, n};
    case Topology::hypercube:
      return Extremes{2, 2 * std::log2(n)};
    case Topology::grid:
      if (spec.weights != WeightRule::max_degree && spec.rows > 1) return {};
      [[fallthrough]];
    case Topology::torus: {
      const Extremes down = line_laplacian(spec.rows, spec.topology == Topology::torus);
      const Extremes across =
          line_laplacian(spec.agents / spec.rows, spec.topology == Topology::torus);
      return Extremes{std::min(down.lowest, across.lowest), down.highest + across.highest};
    }
    default:
      return {};
  }
}

void centre(std::span<double> v) {
  const double mean = std::accumulate(v.begin(), v.end(), 0.0) / static_cast<double>(v.size());
  for (double& value : v) value -= mean;
}

double magnitude(Extremes e) { return std::max(-e.lowest, e.highest); }

// Of W without the mean, or of W'W if W is unsymmetric. `settled` is as for `lanczos`.
Extremes iterated_extremes(const Network& network,
                           const std::function<bool(Extremes, Extremes)>& settled) {
  const Graph& graph = network.graph;
  Vector weights;
  weights.reserve(graph.directed_links());
  Vector own(graph.agents());
  for (Index i = 0; i < graph.agents(); ++i) {
    own[i] = network.own_weight(i);
    for (Index k = 0; k < graph.degree(i); ++k) weights.push_back(network.weight(i, k));
  }
  const auto multiply = [&](std::span<const double> v, std::span<double> product) {
    heartbeat();
    const double* weight = weights.data();
    for (Index i = 0; i < graph.agents(); ++i) {
      double sum = own[i] * v[i];
      for (const AgentId j : graph.neighbours(i)) sum += *weight++ * v[j];
      product[i] = sum;
    }
    centre(product);
  };
  // An unsymmetric W has its norm from W'W.
  const bool symmetric = network.is_symmetric();
  Vector between(symmetric ? 0 : graph.agents());
  const auto multiply_twice = [&](std::span<const double> v, std::span<double> product) {
    multiply(v, between);
    const double* weight = weights.data();
    for (Index i = 0; i < graph.agents(); ++i) product[i] = own[i] * between[i];
    for (Index i = 0; i < graph.agents(); ++i) {
      for (const AgentId j : graph.neighbours(i)) product[j] += *weight++ * between[i];
    }
  };

  Vector start = probe_vector(graph.agents());
  centre(start);
  return lanczos(symmetric ? SymmetricOperator(multiply) : SymmetricOperator(multiply_twice),
                 std::move(start), 4 * graph.agents() + 100, settled);
}

}  // namespace

double iterated_beta(const Network& network) {
  // What matters is the gap 1 - beta. A small graph is cheap to take to full precision.
  const double tolerance = network.graph.agents() <= 10'000 ? 1e-10 : 1e-3;
  const double largest = magnitude(iterated_extremes(network, [&](Extremes before, Extremes now) {
    return std::abs(magnitude(now) - magnitude(before)) <= tolerance * (1 - magnitude(now)) + 1e-15;
  }));
  return std::min(1.0, network.is_symmetric() ? largest : std::sqrt(largest));
}

double mixing_beta(const Network& network) {
  if (network.graph.agents() == 1) return 0;
  if (network.is_periodic()) return 1;
  const std::optional<Extremes> laplacian = uniform_laplacian(network.spec);
  if (!laplacian) return iterated_beta(network);
  const double w = network.weight(0, 0);
  return std::max(std::abs(1 - w * laplacian->lowest), std::abs(1 - w * laplacian->highest));
}

Mixing measure_mixing(const Network& network) {
  if (network.graph.agents() == 1) return {};
  double own = 1;
  for (Index i = 0; i < network.graph.agents(); ++i) own = std::min(own, network.own_weight(i));
  if (!network.is_symmetric()) {
    const double beta = mixing_beta(network);
    return {-beta, beta, own};
  }
  if (const std::optional<Extremes> laplacian = uniform_laplacian(network.spec)) {
    const double w = network.weight(0, 0);
    return {1 - w * laplacian->highest, 1 - w * laplacian->lowest, own};
  }
  const Extremes found = iterated_extremes(network, [](Extremes before, Extremes now) {
    return now.highest - before.highest <= 1e-3 * (1 - now.highest) &&
           before.lowest - now.lowest <= 1e-4;
  });
  return {found.lowest, found.highest, own};
}

}  // namespace qdgd
