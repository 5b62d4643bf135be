#include "evaluation/objective_check.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "base/heartbeat.hpp"
#include "base/random.hpp"
#include "problem/costs.hpp"

namespace qdgd {
namespace {

Vector values_at(const Costs& costs, ConstRows x) {
  Vector values(x.count());
  costs.values(0, x, values);
  heartbeat();
  return values;
}

Matrix gradients_at(const Costs& costs, ConstRows x) {
  Matrix gradients(x.count(), x.width());
  costs.gradients(0, x, gradients.rows());
  return gradients;
}

// x + step v
Matrix displaced(Matrix x, double step, const Matrix& v) {
  for (Index i = 0; i < x.rows().count(); ++i) add_scaled(x.rows()[i], step, v.rows()[i]);
  return x;
}

Matrix normal_rows(const Costs& costs, int draw) {
  Matrix rows(costs.size(), costs.dimension());
  for (Index i = 0; i < costs.size(); ++i) {
    Random random(random_key(0, Purpose::probe, 0, draw, 3), i);
    fill_normal(rows.rows()[i], random);
  }
  return rows;
}

// Near the start, and nearer while the values are many times the start's, since a loss may be
// clipped where it saturates.
Matrix trial_points(const Costs& costs, int draw) {
  Matrix start(costs.size(), costs.dimension());
  costs.start(0, start.rows());
  const Matrix noise = normal_rows(costs, draw);
  const double usual = norm(values_at(costs, start.rows()));
  double step = 1 / std::sqrt(static_cast<double>(costs.dimension()));
  for (int tries = 0; tries < 4 && usual > 0; ++tries, step /= 10) {
    if (norm(values_at(costs, displaced(start, step, noise).rows())) < 10 * usual) break;
  }
  return displaced(start, step, noise);
}

struct Slope {
  double claimed = 0;
  double measured = NAN;  // a number only if it contradicts the claim
};

// Central differences along unit vectors, over steps from 0.03 |x| down. Long steps cross kinks,
// and short ones are lost in float32. So a slope is wrong only if no step gives it, and three in a
// row agree on another one.
std::vector<Slope> slopes_along(const Costs& costs, const Matrix& x, const Matrix& gradients,
                                Matrix v) {
  constexpr std::size_t kSteps = 8;
  constexpr double kTolerance = 1e-4;
  const Index agents = costs.size();
  std::vector<Slope> slopes(agents);
  std::vector<Vector> estimates(agents);
  std::vector<bool> is_confirmed(agents);
  double step = 0;
  for (Index i = 0; i < agents; ++i) {
    const double length = norm(v.rows()[i]);
    for (double& entry : v.rows()[i]) entry /= length;
    slopes[i].claimed = dot(gradients.rows()[i], v.rows()[i]);
    is_confirmed[i] = !(length > 0 && std::isfinite(length));
    if (is_confirmed[i]) std::ranges::fill(v.rows()[i], 0.0);
    step = std::max(step, 0.03 * norm(x.rows()[i]));
  }
  for (std::size_t k = 0;
       k < kSteps && std::count(is_confirmed.begin(), is_confirmed.end(), false) > 0;
       ++k, step /= 3.7) {
    const Vector ahead = values_at(costs, displaced(x, step, v).rows());
    const Vector behind = values_at(costs, displaced(x, -step, v).rows());
    for (Index i = 0; i < agents; ++i) {
      const double estimate = estimates[i].emplace_back((ahead[i] - behind[i]) / (2 * step));
      const double usual =
          norm(gradients.rows()[i]) / std::sqrt(static_cast<double>(costs.dimension()));
      if (std::abs(estimate - slopes[i].claimed) <=
          kTolerance * std::max(usual, std::abs(estimate)))
        is_confirmed[i] = true;
    }
  }
  for (Index i = 0; i < agents; ++i) {
    double least = INFINITY;
    for (std::size_t k = 1; !is_confirmed[i] && k + 1 < kSteps; ++k) {
      const Vector& own = estimates[i];
      const double spread = std::abs(own[k - 1] - own[k]) + std::abs(own[k + 1] - own[k]);
      if (!(spread < least) || (own[k] == 0 && own[0] != 0)) continue;
      least = spread;
      slopes[i].measured = std::abs(own[k] - slopes[i].claimed) > 10 * spread ? own[k] : NAN;
    }
  }
  return slopes;
}

// A point may lie beside a kink, so an agent must be wrong at each of three. A wrong factor shows
// most along the gradient, and a missing penalty along x.
void check_gradients(const Costs& costs, Findings& findings) {
  std::vector<Slope> wrong(costs.size(), {0, 0});
  for (int draw = 0; draw < 3; ++draw) {
    const Matrix x = trial_points(costs, draw);
    const Matrix gradients = gradients_at(costs, x.rows());
    std::vector<Slope> here(costs.size());
    for (const Matrix& direction : {normal_rows(costs, 10 + draw), x, gradients}) {
      const std::vector<Slope> slopes = slopes_along(costs, x, gradients, direction);
      for (Index i = 0; i < costs.size(); ++i)
        here[i] = std::isnan(slopes[i].measured) ? here[i] : slopes[i];
    }
    for (Index i = 0; i < costs.size(); ++i)
      wrong[i] = std::isnan(wrong[i].measured) ? wrong[i] : here[i];
    std::erase_if(here = wrong, [](const Slope& slope) { return std::isnan(slope.measured); });
    if (here.empty()) return;
    if (draw < 2) continue;
    findings.add(fmt::format(
        "has gradients that are not those of its values, so it minimises another cost than it "
        "reports: along one direction they give the slope {:.5g}, and the values {:.5g}; look for "
        "a "
        "missing term, sign or factor, such as the agents' weights",
        here.front().claimed, here.front().measured));
  }
}

// x* is then found as if the gradient were affine.
void check_quadratic(const Costs& costs, const Matrix& x, Findings& findings) {
  const Matrix v = trial_points(costs, 4);
  const Matrix ahead = gradients_at(costs, displaced(x, 1, v).rows());
  const Matrix behind = gradients_at(costs, displaced(x, -1, v).rows());
  const Matrix bend = displaced(displaced(ahead, 1, behind), -2, gradients_at(costs, x.rows()));
  if (norm(bend.rows()[0]) > 1e-4 * (norm(ahead.rows()[0]) + norm(behind.rows()[0])))
    findings.add("says that it is quadratic, but its curvature changes with x; remove that trait");
}

// The step from v minimises r(x) + |x - v|^2 / 2, so it must do as well as the nearest point does.
void check_prox(const Costs& costs, const Matrix& v, Findings& findings) {
  const auto score = [&](double t) {
    Matrix x = v;
    costs.prox(x.rows(), t);
    return costs.prox_value(x.rows()[0]) + squared_distance(x.rows()[0], v.rows()[0]) / 2;
  };
  if (const double nearest = score(0); score(1) > nearest + 1e-6 * std::abs(nearest) + 1e-12) {
    findings.add(
        "has a prox that is not that of its prox_value, so `objective` and `gap` are not those of "
        "the problem that is solved; return r(x) from prox_value");
  }
}

void check_unchanging(Costs& costs, const Matrix& x, Findings& findings) {
  const Vector first = values_at(costs, x.rows());
  costs.set_round(997);
  const Vector later = values_at(costs, x.rows());
  costs.set_round(0);
  if (squared_distance(first, later) > 1e-12 * dot(first, first) &&
      first == values_at(costs, x.rows()))
    findings.add(
        "changes with the round, but is scored as it is in round 0; set its trait changes");
}

// The last agent's value, gradient, gradient on a batch, and start, each on a scale of about 1.
Vector answers_at(Costs& costs, ConstRows x) {
  const Index last = x.count() - 1;
  Matrix sampled(x.count(), x.width());
  costs.sampled_gradients(0, x, random_key(0, Purpose::batch), sampled.rows());
  Matrix start(x.count(), x.width());
  costs.start(0, start.rows());
  Vector answers{std::asinh(values_at(costs, x)[last])};
  for (const Matrix& gradients : {gradients_at(costs, x), sampled, start}) {
    const double length = norm(gradients.rows()[last]);
    answers.push_back(std::asinh(length));
    for (const double entry : gradients.rows()[last]) answers.push_back(entry / length);
  }
  return answers;
}

// Under a batch the objective must take any of an agent's rows, so a few of them will do.
Dataset rehearsed_rows(const DataPlan& data, std::span<const AgentId> ids, Index batch) {
  Dataset all = data.rows_of(ids);
  if (batch == 0) return all;
  RowAssignment few{{}, {0}};
  std::vector<AgentId> places;
  for (Index i = 0; i < std::ssize(ids); ++i) {
    const Index end = std::min(all.offsets[i + 1], all.offsets[i] + batch + 64);
    for (Index row = all.offsets[i]; row < end; ++row) few.order.push_back(row);
    few.offsets.push_back(std::ssize(few.order));
    places.push_back(static_cast<AgentId>(i));
  }
  return take_rows(all, few, places);
}

}  // namespace

void check_objective(const std::function<std::unique_ptr<Objective>()>& make, ProblemSpec spec,
                     std::uint64_t seed, const DataPlan& data, Index agents, bool checks_slopes,
                     Findings& findings) {
  spec.l2 = spec.nonconvex_l2 = spec.noise = 0;
  const DataShape shape{data.dimension(), data.classes()};
  const Index dimension = make()->prepare(shape);
  std::vector<AgentId> ids(std::min({agents, Index{4}, large_block_size(dimension)}));
  std::iota(ids.begin(), ids.end(), 0);
  const auto costs_of = [&](std::span<const AgentId> some) {
    std::unique_ptr<Objective> objective = make();
    objective->prepare(shape);
    return Costs(std::move(objective), dimension, spec, rehearsed_rows(data, some, spec.batch),
                 some, agents, data.rows(), seed);
  };

  Costs used = costs_of(ids);
  const Matrix x = trial_points(used, 3);
  if (spec.traits.has_prox) check_prox(used, x, findings);
  if (!spec.traits.changes && spec.has_minimiser) {
    Costs unused = costs_of(ids);
    check_unchanging(unused, x, findings);
  }
  const auto afresh = [&](Index first) {
    Costs costs = costs_of(std::span(ids).subspan(first));
    return answers_at(costs, x.rows().slice(first, costs.size()));
  };
  const Vector expected = afresh(0);
  const auto after_other_calls = [&] {
    gradients_at(used, trial_points(used, 4).rows());
    return answers_at(used, x.rows());
  };
  if (findings.is_unrepeatable(
          expected, [&] { return afresh(0); }, "the streams that it is given") ||
      findings.differs(
          expected, after_other_calls,
          "answers by what earlier calls have left in it; compute each answer from that "
          "call's x and rows alone, since a batch has other rows each time") ||
      findings.differs(
          expected, [&] { return afresh(std::ssize(ids) - 1); },
          "gives an agent numbers that depend on the others in its block; take each sum, "
          "mean and norm within one agent's row, and know an agent by its id"))
    return;
  if (checks_slopes) check_gradients(used, findings);
  if (spec.traits.quadratic) check_quadratic(used, x, findings);
}

}  // namespace qdgd
