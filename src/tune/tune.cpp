#include "tune/tune.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <numeric>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/text/text_file.hpp"
#include "study/common_inputs.hpp"
#include "tune/arena.hpp"
#include "tune/settings.hpp"
#include "tune/tuned_config.hpp"

namespace qdgd {
namespace {

namespace fs = std::filesystem;

void require_writable(const StudyOptions& options, const Study& study) {
  const std::string& output = options.output;
  std::error_code error;
  const fs::path path = fs::weakly_canonical(fs::absolute(output), error);
  const bool exists = fs::exists(path, error);
  if (!path.has_filename() || (exists && !fs::is_regular_file(path, error)))
    fail("the output {} is a folder or a device; name a file, such as tuned.toml", output);
  if (access(path.parent_path().c_str(), W_OK) != 0 || (exists && access(path.c_str(), W_OK) != 0))
    fail("cannot write {}: {}; choose another output with -o", output, std::strerror(errno));
  for (std::size_t run = 0; exists && run < study.names.size(); ++run) {
    std::vector<std::string> files = study.spec(run).input_files();
    files.push_back(options.config_name);
    for (const std::string& file : files) {
      if (fs::equivalent(file, path, error))
        fail("the output {} is one of the study's inputs; choose another name with -o", output);
    }
  }
  if (exists && !options.force)
    fail("{} already exists; choose another name with -o, or overwrite it with --force", output);
}

// The file is replaced whole, or not at all.
void write_text(const std::string& output, std::string_view text) {
  const fs::path path = fs::weakly_canonical(fs::absolute(output));
  const std::string part = fmt::format("{}.{}.part", path.string(), getpid());
  std::ofstream file(part, std::ios::binary);
  file << text;
  file.close();
  if (file && std::rename(part.c_str(), path.c_str()) == 0) return;
  const std::string reason = std::strerror(errno);
  unlink(part.c_str());
  throw std::runtime_error(fmt::format("cannot write {}: {}", output, reason));
}

std::string account_of(const Goal& goal, const Outcome& outcome) {
  if (!outcome.reached) {
    return fmt::format("{} {:g} was not reached; the best was {:.3g}, in round {}", goal.measure,
                       goal.target, outcome.best_value, outcome.best_round);
  }
  const std::string cost =
      goal.cost == Cost::bits      ? fmt::format("{} bits and ", outcome.median_cost)
      : goal.cost == Cost::seconds ? fmt::format("{:.6g} seconds and ", outcome.median_cost)
                                   : "";
  return fmt::format("{} {:g} in {}{} rounds", goal.measure, goal.target, cost,
                     outcome.median_rounds);
}

// What the search chose, on one line.
std::string choices_of(const Entrant& entrant, const Settings& settings) {
  std::vector<std::string> chosen;
  for (const Setting& setting : settings) {
    if (find_setting(entrant.settings, setting.key) == nullptr ||
        find_setting(entrant.choices, setting.key) != nullptr ||
        std::any_of(entrant.knobs.begin(), entrant.knobs.end(),
                    [&](const Knob& knob) { return knob.key == setting.key; }))
      chosen.push_back(setting.key + " = " + label_of(setting.value));
  }
  if (find_setting(settings, "schedule.kind") == nullptr)
    chosen.emplace_back("schedule.kind = auto");
  return join(chosen, ", ");
}

class Tuner {
 public:
  Tuner(Team& world, const TuneOptions& options, const Registry& registry)
      : world_(world),
        options_(options),
        registry_(registry),
        groups_(options.study.groups > 0 ? options.study.groups : world.size()),
        group_index_(static_cast<int>(std::int64_t{world.rank()} * groups_ / world.size())),
        group_(world.split(group_index_)),
        stop_(options.study.should_stop),
        console_(world.leads() ? options.study.verbosity : Verbosity::silent),
        arena_(group_, stop_, options.study.config_name, registry) {}

  Tuning run(const std::string& config) {
    const HeartbeatListener listener([this, watch = Stopwatch()](const std::string& activity) {
      if (!started_) console_.show_set_up(activity, watch.seconds());
      return stop_.is_made();
    });
    if (!plan(config)) return {};
    started_ = true;
    if (options_.study.on_start) options_.study.on_start();

    // Those on one instance go together, so that it is built once.
    std::vector<std::optional<TunedCase>> answers(contests_.size());
    double done = 0;
    for (const std::size_t k : order_) {
      const auto all = static_cast<double>(contests_.size());
      console_.begin_run(", " + contests_[k].name(), done / all, (done + 1) / all);
      ++done;
      if (!stopped_) answers[k] = settle(contests_[k], goals_[k]);
    }
    std::vector<TunedCase> cases;
    for (const std::optional<TunedCase>& answer : answers) {
      if (answer) cases.push_back(*answer);
    }
    if (cases.empty()) return {};
    Tuning tuning{stopped_ ? Tuned::some : Tuned::all, tuned_config(cases)};
    if (options_.study.output.empty()) return tuning;
    world_.on_leader([&] { write_text(options_.study.output, with_files(tuning.config)); });
    console_.result(fmt::format("tuned study: {}\n", options_.study.output));
    if (stopped_) {
      console_.notice(
          fmt::format("warning: stopped early; {} has the best so far, for {} of {} cases",
                      options_.study.output, cases.size(), contests_.size()));
    }
    return tuning;
  }

 private:
  // So that the tuned study runs as it is, each embedded input becomes a file beside it.
  std::string with_files(std::string config) const {
    const fs::path stem =
        fs::weakly_canonical(fs::absolute(options_.study.output)).replace_extension();
    for (const auto& input : inputs_) {
      if (!is_embedded(input.first)) continue;
      const std::string path = stem.string() + "." + input.first.substr(kEmbeddedMark.size());
      write_text(path, EmbeddedFiles::bytes_of(input.first));
      const std::string name = string_literal(input.first);
      for (std::size_t at = 0; (at = config.find(name, at)) != std::string::npos;)
        config.replace(at, name.size(), string_literal(path));
    }
    return config;
  }

  // Every group does its own work. Returns false once any has been asked to stop.
  template <class Work>
  bool in_groups(Work work) {
    try {
      world_.together([&] {
        try {
          work();
        } catch (const SharedError&) {
          throw;
        } catch (...) {
          // The group's other ranks may be waiting, unless they met the same bad input.
          const SharedError error = shareable(std::current_exception());
          if (group_.size() > 1 && error.kind() != SharedError::Kind::input)
            throw RankFailure(error.what());
          throw SharedError(error);
        }
      });
    } catch (const SharedError& error) {
      if (error.kind() != SharedError::Kind::interrupted) throw;
      stop_.make();
    }
    stopped_ = world_.any(stop_.is_made());
    return !stopped_;
  }

  bool plan(std::string config) {
    const StudyOptions& given = options_.study;
    world_.broadcast(config);
    Study study;
    world_.together([&] {
      StudyReading reading{.optional_keys = options_.keys};
      reading.optional_keys.emplace_back(kAlphaKey);
      study = expand_study(config, given.config_name, given.overrides, registry_, reading);
      contests_ =
          find_contests(study, given.config_name, options_.keys, options_.pooled, registry_);
      if (world_.leads() && !given.output.empty()) require_writable(given, study);
    });
    if (groups_ > 1) share_embedded(world_, study, group_.leads(), embedded_);
    order_by_instance();
    goals_.resize(contests_.size());
    // Backwards, so that the first one's instance is still there when it starts.
    if (!in_groups(
            [&] { std::for_each(order_.rbegin(), order_.rend(), [&](auto k) { prepare(k); }); }))
      return false;
    std::vector<Task> tasks;
    for (std::size_t run = 0; run < study.names.size(); ++run) tasks.push_back({run});
    inputs_ = common_inputs(world_, study, tasks, arena_.inputs());
    for (const std::string& notice : take_notices()) console_.notice(notice);
    return true;
  }

  void order_by_instance() {
    std::map<std::string, std::size_t> firsts;
    std::vector<std::size_t> places;
    for (const Contest& contest : contests_) {
      Tables tables(options_.study.config_name);
      const RunSpec spec = read_settings(contest.entrants.front().settings, tables, registry_);
      places.push_back(firsts.try_emplace(spec.instance_key, places.size()).first->second);
    }
    order_.resize(contests_.size());
    std::iota(order_.begin(), order_.end(), 0);
    std::stable_sort(order_.begin(), order_.end(),
                     [&](std::size_t a, std::size_t b) { return places[a] < places[b]; });
  }

  void prepare(std::size_t k) {
    try {
      goals_[k] = arena_.prepare(contests_[k], options_.goal);
    } catch (const SharedError& error) {
      if (contests_.size() == 1) throw;
      throw SharedError(error.kind(),
                        fmt::format("{} (in {})", error.what(), excerpt(contests_[k].name())));
    }
  }

  // The groups take the trials in turn. A group holds its later ones to the cost of its best, which
  // cannot change the batch's winner.
  std::optional<Standing> judge(const Contest& contest, const Goal& goal, std::size_t entrant,
                                const std::vector<Point>& points, Limits limits) {
    if (stopped_) return {};
    struct Entry {
      std::int64_t place = -1;
      Outcome outcome;
    } best;
    const bool goes_on = in_groups([&] {
      for (std::size_t k = group_index_; k < points.size(); k += groups_) {
        if (group_.any(stop_.is_made())) return stop_.make();
        const Outcome outcome =
            arena_.try_out(contest, contest.entrants[entrant], points[k], goal, limits);
        if (best.place < 0 || outcome.beats(best.outcome))
          best = {static_cast<std::int64_t>(k), outcome};
        if (outcome.reached) limits.cost = std::min(limits.cost, outcome.cost);
      }
    });
    if (!goes_on) return {};
    for (const std::string& bytes :
         world_.gather(std::string(reinterpret_cast<const char*>(&best), sizeof best))) {
      Entry other;
      std::memcpy(&other, bytes.data(), sizeof other);
      if (other.place >= 0 && (other.outcome.beats(best.outcome) ||
                               (other.place < best.place && !best.outcome.beats(other.outcome))))
        best = other;
    }
    best = world_.from_leader(best);
    trials_ += points.size();
    const auto trials = static_cast<double>(trials_);
    console_.show_rounds(trials / (trials + 60), goal.measure, best.outcome.best_value);
    return Standing{entrant, points[best.place], best.outcome};
  }

  std::optional<TunedCase> settle(const Contest& contest, const Goal& goal) {
    std::vector<Space> spaces;
    if (!in_groups([&] {
          for (const Entrant& entrant : contest.entrants)
            spaces.push_back(arena_.space_of(entrant));
        }))
      return {};
    trials_ = 0;
    const Verdict verdict = search(
        spaces, [&](std::size_t entrant, const std::vector<Point>& points, const Limits& limits) {
          return judge(contest, goal, entrant, points, limits);
        });
    if (!verdict.winner) return {};
    const Outcome& outcome = verdict.winner->outcome;
    const Entrant& entrant = contest.entrants[verdict.winner->space];
    TunedCase tuned{&contest, {}, account_of(goal, outcome)};
    in_groups([&] { tuned.settings = arena_.settings_at(entrant, verdict.winner->point); });
    if (world_.any(tuned.settings.empty())) return {};
    console_.result(fmt::format("{}: {}\n  {} ({} trials)\n", contest.name(), tuned.note,
                                choices_of(entrant, tuned.settings), trials_));
    if (outcome.reached && outcome.rounds == 0)
      console_.notice(fmt::format(
          "warning: {}: the start already meets the target, so there is nothing to tune",
          excerpt(contest.name())));
    if (outcome.reached) return tuned;
    // Past its best, the run would only use up its rounds.
    assign(tuned.settings, {"iterations", std::max<std::int64_t>(outcome.best_round, 1)});
    if (!stopped_) warn_of_miss(contest, tuned.note, verdict.horizon, spaces.front().iterations);
    return tuned;
  }

  void warn_of_miss(const Contest& contest, const std::string& account, std::int64_t horizon,
                    std::int64_t iterations) {
    console_.notice(fmt::format(
        "warning: {}: {}. {}loosen --target, or search the quantizer too with --key",
        excerpt(contest.name()), account,
        horizon < iterations
            ? fmt::format("Trials of up to {} rounds gained too little to get there in {}; ",
                          horizon, iterations)
            : "Raise iterations, "));
  }

  Team& world_;
  const TuneOptions& options_;
  const Registry& registry_;
  int groups_;
  int group_index_;
  Team group_;
  StopRequest stop_;
  Console console_;
  EmbeddedFiles embedded_;
  Fingerprints inputs_;
  Arena arena_;
  std::vector<Contest> contests_;
  std::vector<Goal> goals_;  // by contest
  std::vector<std::size_t> order_;
  std::size_t trials_ = 0;  // of this contest
  bool started_ = false;
  bool stopped_ = false;  // on every rank alike
};

}  // namespace

Tuning tune_study(Team& world, const std::string& config, const TuneOptions& options,
                  const Registry& registry) {
  world.together([&] {
    if (options.study.groups > world.size()) {
      fail("--groups is {}, more than the {} rank(s); lower it, or start more ranks with mpirun -n",
           options.study.groups, world.size());
    }
  });
  return Tuner(world, options, registry).run(config);
}

}  // namespace qdgd
