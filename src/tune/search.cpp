// A pattern search on logarithmic scales. Until a trial reaches the target, it seeks the most
// progress within a horizon, which then grows fourfold. From there it seeks the least cost.
// Every rank follows it, so it uses only arithmetic that is the same on all machines.
#include "tune/search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <set>

namespace qdgd {
namespace {

constexpr std::int64_t kFirstHorizon = 128;       // or up to four times that
constexpr std::int64_t kFewestToGiveUp = 20'000;  // rounds
constexpr double kContenders = 2;  // an alternative is followed while within this of the best cost
constexpr double kFinalists = 1.4;

// A stride of s multiplies a value by 2^(s / 16).
constexpr int kWide = 32;
constexpr int kCoarse = 16;
constexpr int kMedium = 8;
constexpr int kFine = 1;

double factor_of(int stride) {
  const double unit = std::sqrt(std::sqrt(std::sqrt(std::sqrt(2.0))));
  double factor = std::ldexp(1.0, std::abs(stride) / 16);
  for (int k = 0; k < std::abs(stride) % 16; ++k) factor *= unit;
  return stride < 0 ? 1 / factor : factor;
}

// A value that may not reach its upper end, as a momentum may not, moves by its distance from it.
double moved(const NumberKey& parameter, double value, int stride) {
  if (stride == 0) return value;
  const Range& range = parameter.range;
  const double factor = factor_of(stride);
  double next = rounded((value == 0 && stride > 0 ? 1e-3 : value) * factor);
  if (parameter.whole) {
    next = std::round(value * factor);
    if (next == value) next += stride > 0 ? 1 : -1;
  } else if (!range.includes_high && range.includes_low && std::isfinite(range.high)) {
    const double distance = rounded((range.high - value) / factor);
    next = std::strtod(fmt::format("{:.12g}", range.high - distance).c_str(), nullptr);
  }
  if (next >= range.high) return range.includes_high ? range.high : value;
  if (next <= range.low) return range.includes_low ? range.low : value;
  return next;
}

using Move = std::vector<int>;  // a stride for each parameter

std::vector<Move> single_moves(std::size_t parameters, int stride) {
  std::vector<Move> moves;
  for (std::size_t k = 0; k < parameters; ++k) {
    for (const int step : {stride, -stride}) moves.emplace_back(parameters)[k] = step;
  }
  return moves;
}

// The best point often lies along a cliff, which no one parameter can follow.
std::vector<Move> paired_moves(std::size_t parameters, int stride) {
  std::vector<Move> moves;
  for (std::size_t k = 1; k < parameters; ++k) {
    for (const Move& first : single_moves(k, stride)) {
      for (const int step : {stride, -stride}) {
        moves.push_back(first);
        moves.back().resize(parameters);
        moves.back()[k] = step;
      }
    }
  }
  return moves;
}

// Far along the first parameter, and a step aside. At the very edge of a cliff, only luck gets
// further.
std::vector<Move> sidling_moves(std::size_t parameters) {
  std::vector<Move> moves;
  for (const Move& aside : single_moves(parameters, kMedium / 2)) {
    for (const int far : {kCoarse, -kCoarse, kWide, -kWide}) {
      if (aside.front() == 0) (moves.emplace_back(aside)).front() = far;
    }
  }
  return moves;
}

// A gain that is worth a move. Without one, a parameter that no longer matters would drift for
// ever.
bool gains_on(const TrialResult& next, const TrialResult& held) {
  if (held.reached || next.reached) return next.beats(held);
  if (!std::isfinite(held.progress)) return next.progress > held.progress;
  return next.progress > held.progress + std::clamp(0.05 * std::abs(held.progress), 1e-9, 0.02);
}

// The search of one alternative.
class Descent {
 public:
  Descent(const SearchSpace& space, std::size_t index, const RunTrials& run_trials)
      : space_(space),
        run_trials_(run_trials),
        best_{.space = index, .point = space.starts.front()} {}

  const BestTrial& best() const { return best_; }
  bool was_stopped() const { return stopped_; }

  // A miss under other limits says nothing under these, so the best point is tried again.
  void restart(const Pruning& pruning) {
    if (best_.result.reached || stopped_) return;
    pruning_ = pruning;
    tried_.clear();
    std::vector<Point> points = space_.starts;
    points.insert(points.begin(), best_.point);
    if (const std::optional<BestTrial> first = run_trials(points)) best_ = *first;
  }

  // From the one stride, halving it down to the other.
  void refine(int from, int to) {
    const std::size_t parameters = space_.parameters.size();
    for (int stride = from; stride >= to; stride /= 2) {
      const bool pairs = stride < kWide && stride > kFine;
      while (poll(single_moves(parameters, stride)) ||
             (pairs && poll(paired_moves(parameters, stride)))) {
      }
    }
  }

  void finish() {
    while (poll(sidling_moves(space_.parameters.size()))) refine(kCoarse, kMedium);
    refine(kMedium / 2, kFine);
  }

 private:
  std::optional<BestTrial> run_trials(std::vector<Point> points) {
    std::vector<Point> fresh;
    for (Point& point : points) {
      if (tried_.insert(point).second) fresh.push_back(std::move(point));
    }
    if (fresh.empty() || stopped_) return {};
    const TrialResult& held = best_.result;
    std::optional<BestTrial> found =
        run_trials_(best_.space, fresh,
                    held.reached ? Pruning{space_.iterations, held.rounds, held.cost} : pruning_);
    stopped_ = !found;
    return found;
  }

  // The move that was taken, if any gained.
  std::optional<Move> take_best_of(const std::vector<Move>& moves) {
    std::vector<Point> points;
    for (const Move& move : moves) {
      Point& point = points.emplace_back(best_.point);
      for (std::size_t k = 0; k < move.size(); ++k)
        point[k] = moved(space_.parameters[k], point[k], move[k]);
    }
    const std::optional<BestTrial> found = run_trials(points);
    if (!found || !gains_on(found->result, best_.result)) return {};
    best_ = *found;
    return moves[std::find(points.begin(), points.end(), best_.point) - points.begin()];
  }

  // A winner at the edge widens the range: the search goes on that way, in growing strides.
  bool poll(const std::vector<Move>& moves) {
    std::optional<Move> move = take_best_of(moves);
    if (!move) return false;
    while (move) {
      Move longer = *move;
      for (int& stride : longer) stride = std::clamp(2 * stride, -8 * kWide, 8 * kWide);
      move = take_best_of({*move, longer});
    }
    return true;
  }

  const SearchSpace& space_;
  const RunTrials& run_trials_;
  BestTrial best_;
  Pruning pruning_;
  std::set<Point> tried_;  // none of them gains on the best
  bool stopped_ = false;
};

// Whether longer horizons could make up the last shortfall. Each fourfold horizon gains the same
// under a power law, and four times as much under linear convergence.
bool is_within_reach(const std::vector<double>& shortfalls, int horizons_left) {
  if (shortfalls.size() < 4) return true;
  const auto last = shortfalls.end();
  double gain = last[-2] - last[-1];
  const double growth = gain > 4 * (last[-4] - last[-3]) ? 4 : 1;
  double total = 0;
  for (int k = 0; k < horizons_left; ++k) total += gain *= growth;
  return 1.5 * total >= last[-1];
}

class Search {
 public:
  Search(const std::vector<SearchSpace>& spaces, const RunTrials& run_trials) {
    descents_.reserve(spaces.size());
    for (const SearchSpace& space : spaces) {
      descents_.emplace_back(space, descents_.size(), run_trials);
      iterations_ = std::max(iterations_, space.iterations);
      // A slow mode shows no progress at first, however surely it converges.
      if (8 * space.slowest_mode <= static_cast<double>(space.iterations))
        fewest_ = std::max(fewest_, static_cast<std::int64_t>(8 * space.slowest_mode));
    }
  }

  SearchResult run() {
    const std::int64_t horizon = approach();
    if (leader().best().result.reached) economise();
    const BestTrial& best = leader().best();
    const bool any = best.result.reached || std::isfinite(best.result.progress);
    return {any ? std::optional(best) : std::nullopt, horizon};
  }

 private:
  Descent& leader() {
    return *std::min_element(descents_.begin(), descents_.end(), [](const auto& a, const auto& b) {
      return a.best().result.beats(b.best().result);
    });
  }

  // Returns the last horizon.
  std::int64_t approach() {
    int left = 0;
    while (iterations_ >> 2 * (left + 1) >= kFirstHorizon) ++left;
    std::vector<double> shortfalls;
    for (;; --left) {
      const std::int64_t horizon = iterations_ >> 2 * left;
      for (Descent& descent : descents_) {
        descent.restart({horizon, horizon / 4});
        descent.refine(kWide, kCoarse);
        if (descent.best().result.reached || descent.was_stopped()) return horizon;
      }
      shortfalls.push_back(leader().best().result.shortfall);
      if (left > 0 && (horizon < fewest_ || is_within_reach(shortfalls, left))) continue;
      // The target may lie in a window that the coarse strides step over.
      for (Descent& descent : descents_) {
        if (descent.best().result.shortfall < 1) descent.refine(kMedium, 2 * kFine);
        if (descent.best().result.reached) break;
      }
      return horizon;
    }
  }

  void economise() {
    leader().refine(kWide, kMedium);
    for (Descent& descent : descents_) {
      const TrialResult best = leader().best().result;
      descent.restart({iterations_, best.rounds, kContenders * best.cost});
      descent.refine(kWide, kMedium);
    }
    const double cost = leader().best().result.cost;
    for (Descent& descent : descents_) {
      const TrialResult& own = descent.best().result;
      if (own.reached && own.cost <= kFinalists * cost) descent.finish();
    }
  }

  std::vector<Descent> descents_;
  std::int64_t iterations_ = 0;
  std::int64_t fewest_ = kFewestToGiveUp;
};

}  // namespace

bool TrialResult::beats(const TrialResult& other) const {
  if (reached != other.reached) return reached;
  return reached ? cost < other.cost : progress > other.progress;
}

double rounded(double value) { return std::strtod(fmt::format("{:.3g}", value).c_str(), nullptr); }

SearchResult search(const std::vector<SearchSpace>& spaces, const RunTrials& run_trials) {
  return Search(spaces, run_trials).run();
}

}  // namespace qdgd
