#include "config/run_spec.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "base/fail.hpp"
#include "base/limits.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "compress/quantizers.hpp"
#include "config/graph_key.hpp"
#include "config/network_pairing.hpp"
#include "config/problem_keys.hpp"
#include "input/bytes/embedded.hpp"

namespace qdgd {
namespace {

// Makes one now, to check the keys, and keeps the means to make more.
template <class T, class Make>
std::unique_ptr<T> read_part(Part<T>& part, Section& section, const Kinds<T>& kinds,
                             const char* fallback, Make make) {
  part.kind = section.choice("kind", kinds.names(), fallback);
  const typename Kinds<T>::Factory& factory = kinds.at(part.kind);
  part.make = [=] {
    Section copy = section;
    return make(factory, copy);
  };
  return make(factory, section);
}

template <class T>
std::unique_ptr<T> read_part(Part<T>& part, Section& section, const Kinds<T>& kinds,
                             const char* fallback) {
  return read_part(part, section, kinds, fallback,
                   [](const auto& factory, Section& keys) { return factory(keys); });
}

// Makes the path one to open, and returns one that names the file from any folder.
std::string find_file(std::string& path, const Section& section, const std::string& key,
                      const std::string& folder) {
  if (is_embedded(path)) return path;
  const bool from_command_line = section.entries().at(key).origin.starts_with("--");
  std::filesystem::path found = std::filesystem::path(folder) / path;
  std::error_code error;
  // A path typed on the command line is relative to where it was typed, if it is there.
  if (from_command_line &&
      (std::filesystem::exists(path, error) || !std::filesystem::exists(found, error)))
    found = path;
  path = found;
  const std::filesystem::path whole =
      std::filesystem::weakly_canonical(std::filesystem::absolute(found), error);
  return error ? path : whole.string();
}

// The stored configuration names the file wherever it is run from.
void locate(std::string& path, Section& section, const std::string& key,
            const std::string& folder) {
  if (!path.empty()) section.answer(key, find_file(path, section, key, folder));
}

void locate(std::vector<std::string>& paths, Section& section, const std::string& key,
            const std::string& folder) {
  if (paths.size() == 1) return locate(paths.front(), section, key, folder);
  std::vector<std::string> stored;
  stored.reserve(paths.size());
  for (std::string& path : paths) stored.push_back(find_file(path, section, key, folder));
  if (!stored.empty()) section.answer(key, stored);
}

// 1, 2 or 5 times a power of ten, for at most 1000 samples after the first. A classifier on batches
// takes 20, since a sample is a pass over all rows and so costs as much as hundreds of its rounds.
std::int64_t default_sampling(const RunSpec& spec) {
  const int most =
      spec.problem.traits.targets == Targets::classes && spec.problem.batch > 0 ? 20 : 1000;
  for (std::int64_t power = 1;; power *= 10) {
    for (const std::int64_t every : {power, 2 * power, 5 * power}) {
      if (spec.iterations <= most * every) return every;
    }
  }
}

OutputSpec read_output(Section& section, const RunSpec& spec) {
  OutputSpec output;
  section.keep_one_of("every", "growth");
  if (section.has("growth") || (spec.stop.is_set() && !section.has("every"))) {
    output.growth = section.real("growth", {.low = 1, .high = 1000, .includes_low = false}, 1.02);
  } else {
    output.every = section.integer("every", Range::between(1, 0x1p53), default_sampling(spec));
  }
  const std::string states = section.choice("states", {"final", "all", "none"}, "final");
  output.states = states == "final" ? OutputSpec::States::last
                  : states == "all" ? OutputSpec::States::all
                                    : OutputSpec::States::none;
  output.gradient_norm = section.flag(
      "gradient_norm", !spec.problem.has_minimiser || spec.stop.reads("gradient_norm"));
  output.instance = section.flag("instance", false);
  output.bounds = section.flag("bounds", false);
  if (output.bounds && !spec.problem.has_minimiser) {
    warn("no bound is stored: the bounds are on the distance to x*; set problem.minimiser = true");
    output.bounds = false;
  }
  output.events = section.has("events") && section.flag("events", false);
  output.checkpoint_seconds = section.real("checkpoint_seconds", Range::at_least(0), 300);
  return output;
}

// A word that is not near one of the names is a file's.
StartSpec read_start(Section& section, const std::string& folder, const ProblemSpec& problem) {
  const std::vector<std::string> names{"zero", "normal", "objective"};
  StartSpec start{.key = section.where("start")};
  const std::string given = section.has_text("start") ? section.text("start") : "";
  if (!given.empty() &&
      (given.find_first_of("./") != std::string::npos || nearest(trim(given), names).empty())) {
    start.kind = StartSpec::Kind::file;
    start.file = given;
    locate(start.file, section, "start", folder);
    return start;
  }
  const std::string name =
      section.choice("start", names, problem.traits.has_start ? "objective" : "zero");
  start.kind =
      static_cast<StartSpec::Kind>(std::find(names.begin(), names.end(), name) - names.begin());
  return start;
}

// The tables are also read one by one, with no algorithm, to learn their keys.
AlgorithmTraits algorithm_traits(const RunSpec& spec) {
  return spec.algorithm.make ? spec.algorithm.make()->traits() : AlgorithmTraits();
}

std::string default_codec(const RunSpec& spec) {
  const AlgorithmTraits algorithm = algorithm_traits(spec);
  const bool suits = !has_memory(codec_named(algorithm.codec)) || can_remember(spec, algorithm);
  return suits ? algorithm.codec : "elias";
}

void read_schedule(Section& section, const Registry& registry, RunSpec& spec) {
  if (!section.entries().contains("horizon"))
    section.set("horizon", {std::max<std::int64_t>(spec.iterations, 1), "", Entry::kImplied});
  if (!section.entries().contains("epsilon"))
    section.set("epsilon", {algorithm_traits(spec).epsilon, "", Entry::kImplied});
  const RunOutline outline{.algorithm = spec.algorithm.make ? spec.algorithm.make() : nullptr,
                           .quadratic = spec.problem.traits.quadratic,
                           .convex = spec.problem.traits.convex || spec.problem.traits.quadratic,
                           .stochastic = spec.problem.is_stochastic()};
  read_part(spec.schedule, section, registry.schedules, "auto",
            [outline](const auto& factory, Section& keys) {
              std::unique_ptr<Schedule> schedule = factory(keys);
              if (outline.algorithm) schedule->prepare(outline);
              return schedule;
            });
}

// The stored configuration lacks these keys too, so a resumed run chooses them as the first did.
void leave_advised_keys_open(Section& section, const Registry& registry, RunSpec& spec) {
  if (!spec.schedule.make()->traits().takes_advice) return;
  for (const std::string& key : spec.algorithm.make()->traits().advised_keys) {
    if (section.entries().contains(key)) continue;
    section.leave_open(key);
    spec.open_keys.push_back(key);
  }
  spec.algorithm_with = [section, &registry](const std::map<std::string, double>& values) {
    Section filled = section;
    for (const auto& [key, value] : values) filled.set(key, {value, "the algorithm's advice"});
    Part<Algorithm> part;
    read_part(part, filled, registry.algorithms, "qdgd");
    return part;
  };
}

void read_table(const std::string& name, Section& section, const std::string& folder,
                const Registry& registry, RunSpec& spec) {
  if (name.empty()) {
    spec.seed = section.integer("seed", Range::at_least(0), 1);
    spec.iterations = section.integer("iterations", Range::between(0, limits::kIterations));
    spec.replicates = section.integer("replicates", Range::between(1, limits::kReplicates), 1);
  } else if (name == "network") {
    expand_graph_key(section);
    spec.network = read_network_spec(section);
    locate(spec.network.files, section, "file", folder);
  } else if (name == "problem") {
    spec.problem = read_problem_spec(
        section, *read_part(spec.objective, section, registry.objectives, "least_squares"));
    locate(spec.problem.source.path, section, "data", folder);
    locate(spec.problem.source.targets, section, "targets", folder);
    locate(spec.problem.test, section, "test", folder);
    locate(spec.problem.test_targets, section, "test_targets", folder);
  } else if (name == "algorithm") {
    read_part(spec.algorithm, section, registry.algorithms, "qdgd");
    spec.projects = section.answered("radius");
    spec.start = read_start(section, folder, spec.problem);
  } else if (name == "faults") {
    spec.faults = read_fault_spec(section, can_hold(algorithm_traits(spec)));
  } else if (name == "time") {
    spec.time = read_time_spec(section);
  } else if (name == "quantizer") {
    read_part(
        spec.quantizer, section, registry.quantizers, "none",
        [](const auto& factory, Section& keys) { return make_contractive(factory(keys), keys); });
    spec.codec = codec_named(section.choice("codec", codec_names(), default_codec(spec)));
  } else if (name == "schedule") {
    read_schedule(section, registry, spec);
  } else if (name == "stop") {
    spec.stop = StopRule(section);
  } else {
    spec.output = read_output(section, spec);
  }
}

}  // namespace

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

std::vector<std::string> RunSpec::input_files() const {
  std::vector<std::string> files = network.files;
  files.insert(files.end(), {problem.source.path, problem.source.targets, problem.test,
                             problem.test_targets, start.file});
  std::erase(files, "");
  return files;
}

Tables::Tables(const std::string& file) : file_(file) {
  for (const std::string& name : names()) sections_.try_emplace(name, name, file);
}

const std::vector<std::string>& Tables::names() {
  static const std::vector<std::string> kNames{"",       "network", "problem",   "algorithm",
                                               "faults", "time",    "quantizer", "schedule",
                                               "stop",   "output"};
  return kNames;
}

bool Tables::answered_whole(const std::string& qualified_key) const {
  const std::size_t dot = qualified_key.find('.');
  const auto table = sections_.find(dot == std::string::npos ? "" : qualified_key.substr(0, dot));
  return table != sections_.end() && table->second.answered_whole(qualified_key.substr(dot + 1));
}

std::pair<Section*, std::string> Tables::locate(const std::string& qualified_key) {
  const std::size_t dot = qualified_key.find('.');
  const auto table = sections_.find(dot == std::string::npos ? "" : qualified_key.substr(0, dot));
  return {table != sections_.end() ? &table->second : nullptr, qualified_key.substr(dot + 1)};
}

RunSpec read_run(Tables& tables, const std::string& folder, const Registry& registry) {
  RunSpec spec{.file = tables.file()};
  for (const std::string& name : Tables::names())
    read_table(name, tables[name], folder, registry, spec);
  leave_advised_keys_open(tables["algorithm"], registry, spec);
  for (const std::string& name : Tables::names()) spec.config += tables[name].toml();
  spec.instance_key =
      std::to_string(spec.seed) + tables["network"].toml() + tables["problem"].toml();
  spec.costs_key = fmt::format("{} {} {}", spec.seed, spec.network.agents,
                               spec.network.agents > 0 ? "" : tables["network"].toml());
  const std::string problem = tables["problem"].toml();
  for (const std::string_view line : split(problem, "\n")) {
    if (!line.starts_with("batch = ") && !line.starts_with("noise = "))
      (spec.costs_key += line) += '\n';
  }
  return spec;
}

Vocabulary learn_vocabulary(const Registry& registry) {
  const std::map<std::string, std::vector<std::string>> kinds{
      {"network", topology_names()},
      {"problem", registry.objectives.names()},
      {"algorithm", registry.algorithms.names()},
      {"quantizer", registry.quantizers.names()},
      {"schedule", registry.schedules.names()},
      {"", {""}},
      {"faults", {""}},
      {"time", {""}},
      {"stop", {""}},
      {"output", {""}}};
  Vocabulary vocabulary;
  for (const auto& [table, names] : kinds) {
    for (const std::string& kind : names) {
      std::set<std::string> keys;
      for (const bool with_data : {false, true}) {
        Section section(table, "");
        section.set(table == "network" ? "topology" : "kind", {kind});
        if (with_data) section.set("data", {std::string("data")});
        try {
          RunSpec unused;
          read_table(table, section, "", registry, unused);
        } catch (const InputError&) {
          // A user's kind may reject the placeholders. The keys that it asked for until then count.
        }
        keys.insert(section.asked().begin(), section.asked().end());
      }
      for (const std::string& key : keys) vocabulary[table][key].push_back(kind);
    }
  }
  vocabulary["network"]["file"] = {"file"};  // the others ask only to pick the default topology
  return vocabulary;
}

}  // namespace qdgd
