#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <cmath>
#include <cstring>
#include <thread>

#include "api/on_ranks.hpp"
#include "base/fail.hpp"
#include "base/limits.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "cli/commands.hpp"
#include "cli/signals.hpp"
#include "input/text/cells.hpp"
#include "parallel/job.hpp"

namespace qdgd {
namespace {

// CLI11 would read 010 as octal, and would not read 5e4.
template <class Whole>
void add_count(CLI::App* command, const std::string& flag, Whole& value, std::int64_t most,
               const std::string& help) {
  const auto read = [flag, most, &value](const std::string& text) {
    const std::optional<double> number = parse_number(text);
    if (!number || *number != std::floor(*number) || *number < 1 ||
        *number > static_cast<double>(most)) {
      fail("{} is {}; it must be a whole number from 1 to {}", flag, excerpt(text), most);
    }
    value = static_cast<Whole>(*number);
  };
  command->add_option_function<std::string>(flag, read, help)->type_name("N");
}

CLI::Option* add_repeated(CLI::App* command, const std::string& flag,
                          std::vector<std::string>& values, const std::string& help) {
  const auto keep = [&values](const std::string& value) { values.push_back(value); };
  return command->add_option_function<std::string>(flag, keep, help)->trigger_on_parse();
}

void add_config(CLI::App* command, std::string& config, std::vector<std::string>& overrides) {
  command->add_option("CONFIG", config, "The study, in TOML")->required();
  add_repeated(command, "--set", overrides, "Override a key; may be repeated")
      ->type_name("KEY=VALUE");
}

void add_study_options(CLI::App* command, StudyOptions& options) {
  add_count(command, "--groups", options.groups, 1'000'000,
            "Split the ranks into N groups that take runs side by side");
  command->add_flag_callback(
      "-q,--quiet", [&options] { options.verbosity = Verbosity::warnings; },
      "Print only warnings and errors");
}

void add_selection(CLI::App* command, Selection& selection) {
  command->add_option("RESULTS", selection.files, "Results files")->required();
  const auto add_target = [&selection](const std::string& text) {
    const std::optional<double> target = parse_number(text);
    if (!target || *target <= 0)
      fail("--target is {}; it must be an error above 0, such as 1e-4", excerpt(text));
    selection.targets.push_back(*target);
  };
  command
      ->add_option_function<std::string>("--target", add_target,
                                         "An error to reach; may be repeated")
      ->trigger_on_parse()
      ->type_name("ERROR");
  add_repeated(command, "--pool", selection.pooled,
               "Treat the runs of a swept key, such as seed, as replicates")
      ->type_name("KEY");
  command->add_flag(
      "--best", selection.best,
      "Of each case's own sweep, keep the run that reaches the target in the fewest bits");
}

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "qdgd " QDGD_VERSION);
    app_.footer(
        "Exit status: 0 done, 1 a failure of the system, 2 bad input, 3 a run diverged, 75 stopped "
        "early with a checkpoint.");

    CLI::App* command = app_.add_subcommand("run", "Run a study, alone or under mpirun");
    add_config(command, run_.study.config_name, run_.study.overrides);
    command->add_option("-o,--output", run_.study.output,
                        "The results file; by default CONFIG's name with .h5, in this folder");
    command->add_flag("--force", run_.study.force, "Overwrite the results file");
    command->add_flag("--requeued", run_.requeued,
                      "Resume the results file if this Slurm job began it");
    add_study_options(command, run_.study);

    command =
        app_.add_subcommand("resume", "Carry on an interrupted study, or extend a finished one");
    command->add_option("RESULTS", resume_.output, "The study's results file")->required();
    add_count(command, "--iterations", iterations_, limits::kIterations,
              "Extend the runs to N rounds");
    add_study_options(command, resume_);

    command =
        app_.add_subcommand("check", "Validate a study, print its theory, and forecast a job");
    add_config(command, check_.config, check_.overrides);
    add_count(command, "--ranks", check_.ranks, limits::kAgents, "Forecast a job of N ranks");
    command->add_flag("--json", check_.json, "Print JSON");

    command = app_.add_subcommand(
        "report", "Compare runs: the final error, and the rounds and bits to a target");
    add_selection(command, report_.selection);
    add_count(command, "--last", report_.last, limits::kIterations,
              "Average the final error over the last N rounds");
    command->add_flag("--json", report_.json, "Print JSON")
        ->excludes(command->add_flag("--csv", report_.csv, "Print CSV"));

    command = app_.add_subcommand("plot", "Draw runs");
    add_selection(command, plot_.selection);
    command->add_option("-o,--output", plot_.figure, "The figure: .png, .pdf or .svg")->required();
    command->add_option("--x", plot_.x, "The horizontal axis")
        ->transform(CLI::IsMember({"iteration", "bits"}, CLI::ignore_case));
    command->add_option("--y", plot_.y, "The vertical axis")
        ->transform(
            CLI::IsMember({"error", "optimality_error", "consensus_error"}, CLI::ignore_case));
    command->add_option("--title", plot_.title, "A title above the panels");
    command->add_flag("--linear-x", plot_.linear_x, "Make the horizontal axis linear");
    app_.require_subcommand(0, 1);
  }

  // The subcommand, or "" if the help or the version was asked for.
  std::string parse(int argc, char** argv, bool speaks) {
    const std::vector<std::string> names{"run", "resume", "check", "report", "plot"};
    const std::string first = argc > 1 ? argv[1] : "";
    if (!first.starts_with('-') && std::find(names.begin(), names.end(), first) == names.end()) {
      const std::string near = nearest(first, names);
      fail("{}; use {}, or --help",
           first.empty() ? "no command was given" : "unknown command " + excerpt(first),
           near.empty() ? "one of " + join(names, ", ") : near);
    }
    try {
      app_.parse(argc, argv);
    } catch (const CLI::Success& request) {
      if (speaks) app_.exit(request);
      return "";
    } catch (const CLI::ParseError& error) {
      fail("{}; see `qdgd {}--help`", error.what(), first.starts_with('-') ? "" : first + " ");
    }
    if (app_.get_subcommands().empty()) fail("no command was given; see `qdgd --help`");
    return app_.get_subcommands().front()->get_name();
  }

  int execute(const std::string& name, const Communicator& ranks, const Registry& registry) {
    run_.study.communicator = resume_.communicator = ranks;
    if (name == "run") return run_command(registry, run_);
    if (name == "resume") return resume_command(registry, resume_, iterations_);
    on_ranks({}, [&](Team& /*alone*/) {
      if (name == "check") check_command(registry, check_);
      if (name == "report") report_command(report_);
      if (name == "plot") plot_command(plot_);
    });
    return kDone;
  }

 private:
  CLI::App app_{"Decentralized optimization with quantized communication", "qdgd"};
  RunOptions run_;
  StudyOptions resume_{.verbosity = Verbosity::all};
  std::int64_t iterations_ = 0;
  CheckOptions check_;
  ReportOptions report_;
  PlotOptions plot_;
};

// Only the commands that run rounds start MPI. In one task of a larger job, starting it would hang.
bool needs_ranks(int argc, char** argv) {
  const std::vector<std::string_view> words(argv + 1, argv + argc);
  return !words.empty() && (words[0] == "run" || words[0] == "resume") &&
         std::none_of(words.begin(), words.end(),
                      [](std::string_view word) { return word == "-h" || word == "--help"; });
}

void print_error(const std::string& message) {
  std::fputs(fmt::format("error: {}\n", message).c_str(), stderr);
}

// If several ranks fail alike, the first one speaks and ends the others before they do.
[[noreturn]] void abort_job(const Job& job, const RankFailure& failure) {
  std::this_thread::sleep_for(std::chrono::milliseconds(std::min(job.rank(), 2) * 1200));
  print_error(fmt::format("on rank {}: {}", job.rank(), failure.what()));
  job.abort(kSystemFailure);
}

}  // namespace

void print_result(const std::string& text) {
  for (const std::string& notice : take_notices()) fmt::print(stderr, "{}\n", notice);
  if (std::fputs(text.c_str(), stdout) < 0 || std::fflush(stdout) != 0) {
    throw std::runtime_error(
        fmt::format("cannot write to standard output: {}", std::strerror(errno)));
  }
}

int run_command_line(int argc, char** argv, const Registry& registry) {
  std::optional<Job> job;
  int status = kDone;
  try {
    if (needs_ranks(argc, argv)) {
      hold_stop_signals();
      job.emplace(argc, argv);
      catch_stop_signals();
    } else if (is_later_rank()) {
      return kDone;  // the first rank does the work
    }
    const Communicator ranks = job ? job->world() : Communicator();
    CommandLine line;
    std::string name;
    on_ranks(ranks, [&](Team& world) {
      world.together([&] { name = line.parse(argc, argv, world.leads()); });
    });
    if (!name.empty()) status = line.execute(name, ranks, registry);
  } catch (const RankFailure& failure) {
    abort_job(*job, failure);
  } catch (...) {
    const SharedError error = shareable(std::current_exception());
    if (!job || job->rank() == 0) print_error(error.what());
    status = error.kind() == SharedError::Kind::input ? kBadInput : kSystemFailure;
  }
  std::fflush(nullptr);
  return status;
}

}  // namespace qdgd
