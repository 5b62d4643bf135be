#include <algorithm>
#include <cmath>
#include <limits>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/random.hpp"
#include "numerics/krylov.hpp"
#include "problem/dataset.hpp"

namespace qdgd {
namespace {

// A random unit vector, orthogonal to `other` if one is given.
Vector unit_vector(Index n, Random& random, const Vector& other = {}) {
  Vector v(n);
  fill_normal(v, random);
  if (!other.empty()) add_scaled(v, -dot(v, other), other);
  const double length = norm(v);
  for (double& value : v) value /= length;
  return v;
}

void add_outer(Rows matrix, double factor, const Vector& v) {
  for (Index i = 0; i < matrix.count(); ++i) {
    for (Index j = 0; j < matrix.width(); ++j) matrix[i][j] += factor * (v[i] * v[j]);
  }
}

// A diagonal from [1, 2) plus ww', for a random unit w: the eigenvalues lie in [1, 3).
void convex_hessian(Rows hessian, Random& random) {
  std::fill(hessian.begin(), hessian.end(), 0.0);
  for (Index i = 0; i < hessian.count(); ++i) hessian[i][i] = 1 + random.uniform();
  add_outer(hessian, 1, unit_vector(hessian.width(), random));
}

// Agents 2p and 2p + 1 add opposite multiples of 4 (uu' - vv'), for orthonormal u and v. Each H_i
// turns indefinite and their mean is unchanged. With N odd, the last three take 1, 1 and -2 times.
void make_indefinite(Rows hessian, std::uint64_t seed, Index agents, AgentId id) {
  const bool in_triple = agents % 2 == 1 && id + 3 >= agents;
  const double multiple = in_triple ? (id + 1 == agents ? -2 : 1) : (id % 2 == 0 ? 1 : -1);
  Random random(random_key(seed, Purpose::shared_data), in_triple ? (agents - 3) / 2 : id / 2);
  const Vector u = unit_vector(hessian.width(), random);
  add_outer(hessian, 4 * multiple, u);
  if (hessian.width() > 1)
    add_outer(hessian, -4 * multiple, unit_vector(hessian.width(), random, u));
}

// Class c has the probability exp(a'h_c) / sum_k exp(a'h_k): the largest score wins once Gumbel
// noise is added to each.
double draw_class(std::span<const double> features, const std::vector<Vector>& hidden,
                  Random& random) {
  double best = -std::numeric_limits<double>::infinity();
  std::size_t winner = 0;
  for (std::size_t c = 0; c < hidden.size(); ++c) {
    const double score = dot(features, hidden[c]) - std::log(-std::log(random.uniform()));
    if (score <= best) continue;
    best = score;
    winner = c;
  }
  return static_cast<double>(winner);
}

double draw_target(Targets kind, std::span<const double> features,
                   const std::vector<Vector>& hidden, Random& random) {
  switch (kind) {
    case Targets::binary:
      return random.uniform() * (1 + std::exp(-dot(features, hidden.front()))) < 1 ? 1 : -1;
    case Targets::classes:
      return draw_class(features, hidden, random);
    case Targets::unlabelled:
      return 0;
    default:
      return random.normal();
  }
}

}  // namespace

Dataset generate_data(const ProblemSpec& spec, std::uint64_t seed, Index agents,
                      std::span<const AgentId> ids) {
  if (spec.nonconvex && agents < 2) {
    fail(
        "{}: one agent cannot have a nonconvex cost and a convex mean; use two or more, or leave "
        "out problem.nonconvex",
        spec.size_key);
  }
  const Index n = spec.dimension;
  const Index m = spec.samples;
  const Targets kind = spec.traits.targets;
  Dataset data{.dimension = n, .classes = kind == Targets::classes ? spec.generated_classes : 0};
  data.values.reserve(std::ssize(ids) * m * (n + (spec.intercept ? 1 : 0)));
  data.values.resize(std::ssize(ids) * m * n);
  data.targets.resize(std::ssize(ids) * m);
  data.offsets.resize(ids.size() + 1);
  data.offsets[0] = 0;

  // Labels follow a logistic or softmax model of hidden unit vectors, so the classes overlap.
  Random shared(random_key(seed, Purpose::shared_data), 0);
  require_memory(8 * static_cast<double>(data.classes) * static_cast<double>(n),
                 spec.size_key + ": a hidden vector for each class",
                 "lower problem.classes or problem.dimension");
  std::vector<Vector> hidden(kind == Targets::binary ? 1 : data.classes);
  for (Vector& vector : hidden) vector = unit_vector(n, shared);

  Pulse pulse;
  for (Index i = 0; i < std::ssize(ids); ++i) {
    data.offsets[i + 1] = (i + 1) * m;
    Random random(random_key(seed, Purpose::data), ids[i]);
    const Rows features(data.values.data() + i * m * n, m, n);
    if (spec.traits.holds_hessians) {
      convex_hessian(features, random);
      if (spec.nonconvex) make_indefinite(features, seed, agents, ids[i]);
    } else {
      fill_normal({features.begin(), features.end()}, random);
    }
    for (Index r = 0; r < m; ++r) {
      pulse(n * (1 + data.classes));
      data.targets[i * m + r] = draw_target(kind, features[r], hidden, random);
    }
  }
  return data;
}

}  // namespace qdgd
