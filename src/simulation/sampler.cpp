#include "simulation/sampler.hpp"

#include "simulation/measures.hpp"

namespace qdgd {
namespace {

constexpr std::array<std::string_view, 10> kKnownNames{"alpha",
                                                       "epsilon",
                                                       "phase",
                                                       "simulated_seconds",
                                                       "error",
                                                       "worst_error",
                                                       "consensus_error",
                                                       "optimality_error",
                                                       "agent_optimality_error",
                                                       "worst_optimality_error"};

// The sum of |x_i - x*|^2 is N |mean x - x*|^2 plus the sum of |x_i - mean x|^2.
std::array<double, kKnownNames.size()> known_values(const Period& period, double seconds,
                                                    const Spread& spread, double agents) {
  return {period.alpha,
          period.epsilon,
          static_cast<double>(period.phase),
          seconds,
          spread.error,
          spread.worst_error,
          spread.consensus,
          spread.optimality,
          spread.optimality + spread.consensus,
          agents * spread.worst_error * spread.worst_error};
}

}  // namespace

Sampler::Sampler(Team& team, const RunSpec& spec, Instance& instance, Simulation& simulation)
    : team_(team),
      instance_(instance),
      simulation_(simulation),
      statistics_(team, instance),
      series_{measures_of(spec, instance), simulation.counters().list()},
      twins_(team, spec, instance),
      scorer_(instance),
      means_(spec.problem.traits.changes ? 1 : instance.mean_cost().points_a_pass(),
             instance.dimension()) {
  for (Index place = 0; place < std::ssize(series_.measures); ++place) {
    const Series& measure = series_.measures[place];
    const auto* known = std::ranges::find(kKnownNames, measure.name);
    if (known != kKnownNames.end() && !measure.is_own) {
      known_.emplace_back(place, known - kKnownNames.begin());
    } else if (measure.is_twin()) {
      twins_.add(measure, place);
    } else {
      scored_.emplace_back(place, scorer_.add(measure.name, measure.is_own));
    }
  }
}

std::vector<SeriesRow> Sampler::take(std::int64_t round, const Period& period, bool at_once) {
  if (waiting_.empty()) since_first_.lap();
  SeriesRow& row = waiting_.emplace_back(SeriesRow{round, Vector(series_.measures.size())});
  const double seconds = simulation_.clock() != nullptr ? simulation_.clock()->seconds() : 0;
  {
    const Team::Meter meter(team_, simulation_.control_bytes());
    if (instance_.costs().spec().traits.changes) {
      instance_.costs().set_round(round);
      instance_.constants().move_to(round);
    }
    const Spread spread = statistics_.spread(simulation_.x());
    twins_.take(simulation_.x(), row.measures);
    const auto known =
        known_values(period, seconds, spread, static_cast<double>(instance_.scored().agents));
    for (const auto& [place, which] : known_) row.measures[place] = known[which];
  }
  std::ranges::copy(statistics_.mean(), means_.rows()[std::ssize(waiting_) - 1].begin());
  const bool completes = at_once || std::ssize(waiting_) == means_.rows().count();
  if (completes) evaluate();
  row.counters = simulation_.counters().totals(team_);
  return completes ? std::exchange(waiting_, {}) : std::vector<SeriesRow>();
}

std::vector<SeriesRow> Sampler::finish() {
  if (!waiting_.empty()) evaluate();
  return std::exchange(waiting_, {});
}

void Sampler::evaluate() {
  if (scored_.empty()) return;
  const Team::Meter meter(team_, simulation_.control_bytes());
  const Matrix scores = scorer_.score(means_.top(std::ssize(waiting_)));
  for (Index k = 0; k < std::ssize(waiting_); ++k) {
    for (const auto& [place, column] : scored_)
      waiting_[k].measures[place] = scores.rows()[k][column];
  }
}

}  // namespace qdgd
