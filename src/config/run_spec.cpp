#include "config/run_spec.hpp"

#include "base/strings.hpp"

#include <algorithm>
#include <cmath>

namespace qdgd {
namespace {

template <class Keep>
std::string toml_of_some(Settings settings, Keep keep) {
  std::erase_if(settings, [&](const Setting& setting) { return !keep(setting.key); });
  return toml_tables(settings);
}

bool shapes_the_graph(const std::string& key) {
  return table_of(key) == "network" && !is_among(name_in_table(key), "mixing clip trim");
}

// Who is in each set, and whether it is scored.
std::string membership_key(const RunSpec& spec) {
  std::string key = toml_of_some(spec.settings, [](const std::string& one) {
    return is_set_table(table_of(one)) && is_among(name_in_table(one), "share ids");
  });
  for (const AgentSet& set : spec.sets) key += set.is_scored() ? '+' : '-';
  return key;
}

}  // namespace

std::string RunSpec::where(const std::string& key) const {
  const Setting* setting = find_setting(settings, key);
  return (setting != nullptr ? setting->origin : file) + ": " + key;
}

std::string RunSpec::instance_key() const {
  std::string others = membership_key(*this);
  for (const std::string& key : network.attribute_keys) others += key.empty() ? '-' : '+';
  return others + toml_of_some(settings, [&](const std::string& key) {
           return key == "seed" || key == "verify" || shapes_the_graph(key) ||
                  table_of(key) == "problem" ||
                  (key == "algorithm.radius" && problem.term.has_ball());
         });
}

// The costs depend on the network through the number of agents alone, which a graph file hides.
std::string RunSpec::costs_key() const {
  const bool scores_all = std::ranges::all_of(sets, &AgentSet::is_scored);
  return (scores_all ? "" : membership_key(*this)) +
         toml_of_some(settings, [&](const std::string& key) {
           if (shapes_the_graph(key)) return key == "network.agents" || network.agents == 0;
           if (key == "algorithm.radius") return problem.term.has_ball();
           return key == "seed" ||
                  (table_of(key) == "problem" && key != "problem.batch" && key != "problem.noise");
         });
}

std::string RunSpec::prox_origin() const {
  if (!problem.term.is_set()) return where("problem.kind");
  if (problem.term.l1 > 0) return where("problem.l1");
  if (problem.term.has_box()) return where("problem.bounds");
  return where(find_setting(settings, "problem.radius") != nullptr ? "problem.radius"
                                                                   : "algorithm.radius");
}

QuantizerTraits RunSpec::quantizer_traits(Index dimension) const {
  const std::unique_ptr<Quantizer> made = quantizer.make();
  made->prepare(dimension);
  return made->traits();
}

std::int64_t RunSpec::sample_after(std::int64_t sample_round) const {
  const auto grown = static_cast<std::int64_t>(static_cast<double>(sample_round) * output.growth);
  return std::min(iterations, output.growth > 0 ? std::max(sample_round + 1, grown)
                                                : sample_round + output.every);
}

// Past round 2 / (growth - 1), rounding down takes at most half of each step.
Index RunSpec::most_samples() const {
  if (output.growth == 0) return (iterations + output.every - 1) / output.every + 1;
  const double rate = (output.growth - 1) / 2;
  const auto rounds = static_cast<double>(iterations);
  return static_cast<Index>(
             std::min(rounds, 2 + 1 / rate + std::log1p(rounds * rate) / std::log1p(rate))) +
         1;
}

std::vector<Series> series_for(const Objective& objective) {
  std::vector<Series> own;
  for (const std::string& name : objective.measures())
    own.push_back(own_series(name, objective.higher_is_better(name)));
  return series_with(own);
}

std::vector<std::string> RunSpec::input_files() const {
  std::vector<std::string> files = network.files;
  for (const DataFiles* set : {&problem.data, &problem.test}) {
    files.insert(files.end(), set->paths.begin(), set->paths.end());
    files.insert(files.end(), set->targets.begin(), set->targets.end());
  }
  if (!problem.x_star_file.empty()) files.push_back(problem.x_star_file);
  if (!start.file.empty()) files.push_back(start.file);
  return files;
}

}  // namespace qdgd
