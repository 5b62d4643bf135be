#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "analysis/curves.hpp"
#include "base/notices.hpp"
#include "base/series.hpp"
#include "base/strings.hpp"
#include "input/text/cells.hpp"

namespace qdgd {
namespace {

// A swept value is a number, or a table's values, such as "grid 0.01".
struct Point {
  std::vector<std::string> words;
  std::vector<double> numbers;
};

Point point_of(const std::string& label) {
  Point point;
  for (const std::string_view word : split(label, " ")) {
    const std::optional<double> number = parse_number(word);
    number ? point.numbers.push_back(*number) : void(point.words.emplace_back(word));
  }
  return point;
}

// "smallest" or "largest" if a number of the winner's has rivals on one side only, and otherwise
// "".
std::string edge_of(const Assignment& won, const std::vector<const Curve*>& rivals) {
  const Point own = point_of(won.value);
  for (std::size_t k = 0; k < own.numbers.size(); ++k) {
    bool below = false;
    bool above = false;
    for (const Curve* rival : rivals) {
      const Point other = point_of(rival->value_of(won.key).value_or(""));
      if (other.words != own.words || other.numbers.size() != own.numbers.size()) continue;
      below = below || other.numbers[k] < own.numbers[k];
      above = above || other.numbers[k] > own.numbers[k];
    }
    if (below != above) return above ? "smallest" : "largest";
  }
  return "";
}

Winner with_edges(const Curve* best, const std::vector<const Curve*>& rivals) {
  Winner winner{best};
  std::vector<std::string> told;
  for (const Assignment& tuned : best->tuned) {
    const std::string edge = tuned.key == "seed" ? "" : edge_of(tuned, rivals);
    if (edge.empty()) continue;
    winner.edges.push_back(tuned.key);
    told.push_back(fmt::format("{} = {} is the {} tried", tuned.key, tuned.value, edge));
  }
  if (!told.empty()) {
    warn("the best run of case {} is at an edge of its sweep: {}; widen the sweep",
         excerpt(best->case_name()), join(told, ", and "));
  }
  return winner;
}

}  // namespace

std::vector<Winner> best_curves(const std::vector<Curve>& curves, const Comparison& comparison,
                                const std::vector<std::size_t>& targets,
                                const std::vector<std::string>& apart) {
  std::vector<std::vector<const Curve*>> rivalries;
  std::map<std::vector<std::string>, std::size_t> places;
  for (const Curve& curve : curves) {
    std::vector<std::string> point{join(curve.files, "\n"), curve.case_name()};
    for (const Assignment& swept : curve.swept) point.push_back(swept.key + "=" + swept.value);
    for (const std::string& key : apart) point.push_back(curve.value_of(key).value_or(""));
    const auto [place, fresh] = places.try_emplace(point, rivalries.size());
    (fresh ? rivalries.emplace_back() : rivalries[place->second]).push_back(&curve);
  }
  // A run that reaches a target on its way to diverging is no one's choice, and one that has
  // another verdict wins only if no sound one gets there. Agents may be apart, if it is they who
  // are measured.
  const auto score = [&](const Curve* curve) {
    std::vector<double> key{curve->status == Status::diverged || curve->replicates.empty() ? 1.0
                                                                                           : 0.0};
    const bool is_sound = curve->verdict.empty() || (curve->verdict.starts_with("apart") &&
                                                     comparison.measure.subject != Subject::mean);
    for (const std::size_t target : targets) {
      const double cost = curve->median(target, &Reach::cost);
      key.insert(key.end(), {std::isinf(cost) ? 2.0 : is_sound ? 0.0 : 1.0, cost});
    }
    const double ends = curve->mean(&Ending::value) * (comparison.measure.rises() ? -1 : 1);
    key.push_back(std::isnan(ends) ? INFINITY : ends);
    return key;
  };
  const Series& measure = comparison.measure;
  if (rivalries.size() < curves.size() && !measure.is_own &&
      measure.name.find("test_") != std::string::npos) {
    warn(
        "--best chooses by the test set, so the winners' {} flatters them; choose by a validation "
        "set, from problem.validation",
        measure.name);
  }
  std::vector<Winner> winners;
  winners.reserve(rivalries.size());
  for (const std::vector<const Curve*>& rivals : rivalries) {
    const auto better = [&](const Curve* a, const Curve* b) { return score(a) < score(b); };
    winners.push_back(with_edges(*std::min_element(rivals.begin(), rivals.end(), better), rivals));
  }
  return winners;
}

}  // namespace qdgd
