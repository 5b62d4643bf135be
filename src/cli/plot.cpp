// Chooses the curves and hands them, as JSON, to the Python program in src/plot, which is built
// into the library so that it is found wherever the library is.
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <numeric>

#include "analysis/json.hpp"
#include "base/fail.hpp"
#include "base/strings.hpp"
#include "cli/commands.hpp"
#include "cli/selection.hpp"
#include "plot_source.hpp"

namespace qdgd {
namespace {

constexpr std::size_t kMostPanels = 36;
constexpr int kMissingModules = 97;  // plot.py's exit status
constexpr int kNotStarted = -1;

struct PlotOptions {
  Selection selection;
  std::string figure;
  std::string x = "iteration";
  std::string y = "error";
  std::string title;
  bool linear_x = false;
};

Options::Reader one_of(const std::string& flag, const std::vector<std::string>& names,
                       std::string& value) {
  return [flag, names, &value](const std::string& text) {
    value = lower(text);
    if (std::find(names.begin(), names.end(), value) == names.end())
      fail("{} is {}; use one of {}", flag, excerpt(text), join(names, ", "));
  };
}

// A path need not be UTF-8, as the texts of JSON must.
std::vector<unsigned char> bytes_of(const std::string& path) { return {path.begin(), path.end()}; }

std::string in_one_line(const std::string& assignments) {
  std::vector<std::string> parts;
  for (const std::string_view line : split(assignments, "\n")) {
    const std::size_t equals = line.find('=');
    parts.push_back(fmt::format("{} = {}", line.substr(0, equals), line.substr(equals + 1)));
  }
  return join(parts, ", ");
}

std::vector<const Curve*> chosen_curves(const std::vector<Curve>& curves,
                                        const Selection& selection) {
  if (selection.best) {
    std::vector<std::size_t> hardest_first(selection.targets.size());
    std::iota(hardest_first.begin(), hardest_first.end(), 0);
    std::sort(hardest_first.begin(), hardest_first.end(), [&](std::size_t a, std::size_t b) {
      return selection.targets[a] < selection.targets[b];
    });
    return best_curves(curves, hardest_first);
  }
  std::vector<const Curve*> all;
  all.reserve(curves.size());
  for (const Curve& curve : curves) all.push_back(&curve);
  return all;
}

// A panel for each point of the study's sweep. Under --best, the files are different problems.
Json plan_of(const PlotOptions& options) {
  const Selection& selection = options.selection;
  const std::vector<Curve> curves = load_curves(selection, 0);
  std::vector<std::pair<std::string, std::vector<Json>>> panels;
  for (const Curve* curve : chosen_curves(curves, selection)) {
    std::vector<std::string> title{in_one_line(curve->name.swept)};
    std::vector<std::string> label{curve->name.case_name,
                                   selection.best ? "" : in_one_line(curve->name.tuned)};
    if (selection.files.size() > 1) {
      std::vector<std::string>& named = selection.best ? title : label;
      named.insert(named.begin(), std::filesystem::path(curve->file).stem());
    }
    std::erase(title, "");
    std::erase(label, "");
    auto panel = std::find_if(panels.begin(), panels.end(),
                              [&](const auto& p) { return p.first == join(title, ", "); });
    if (panel == panels.end()) panel = panels.insert(panel, {join(title, ", "), {}});
    if (panels.size() > kMostPanels)
      fail(
          "the figure would have more than {} panels; pool a swept key with --pool, or sweep fewer "
          "values",
          kMostPanels);
    panel->second.push_back(Json::object({{"label", join(label, ", ")},
                                          {"status", curve->status},
                                          {"file", bytes_of(curve->file)},
                                          {"groups", curve->groups}}));
  }
  std::vector<Json> listed;
  listed.reserve(panels.size());
  for (const auto& [title, members] : panels)
    listed.push_back(Json::object({{"title", title}, {"curves", members}}));
  return Json::object({{"figure", bytes_of(options.figure)},
                       {"x", options.x},
                       {"y", options.y},
                       {"linear_x", options.linear_x},
                       {"title", options.title},
                       {"targets", selection.targets},
                       {"panels", listed}});
}

// No shell is involved, and the plan goes in on standard input.
int run_python(std::string interpreter, int plan) {
  lseek(plan, 0, SEEK_SET);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, plan, STDIN_FILENO);
  std::string flag = "-c";
  // Modules are not to be found in the user's current folder.
  std::string program = "import sys; sys.path[:] = filter(None, sys.path); exec(sys.argv[1])";
  std::string source = kPlotSource;
  const std::array<char*, 5> arguments{interpreter.data(), flag.data(), program.data(),
                                       source.data(), nullptr};
  pid_t child = 0;
  const int failure =
      posix_spawnp(&child, interpreter.c_str(), &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  int status = 0;
  if (failure != 0 || waitpid(child, &status, 0) != child) return kNotStarted;
  return WIFEXITED(status) ? WEXITSTATUS(status) : 1;
}

void require_drawable(const std::string& figure) {
  const std::filesystem::path path(figure);
  const std::string extension = lower(path.extension().string());
  if (extension != ".png" && extension != ".pdf" && extension != ".svg")
    fail("-o {}: end the figure's name with .png, .pdf or .svg", figure);
  const bool exists = std::filesystem::exists(path);
  if (std::filesystem::is_directory(path) ||
      access((exists ? path : std::filesystem::absolute(path).parent_path()).c_str(), W_OK) != 0) {
    fail("cannot write {}; choose a file in a folder that exists and that you may write to",
         figure);
  }
}

void plot(const PlotOptions& options) {
  require_drawable(options.figure);
  const std::string plan = json_text(plan_of(options));
  const int input = memfd_create("plan", MFD_CLOEXEC);
  if (input < 0 || write(input, plan.data(), plan.size()) != std::ssize(plan))
    throw std::runtime_error(fmt::format("cannot prepare the figure: {}", std::strerror(errno)));

  const char* chosen = std::getenv("QDGD_PYTHON");
  const std::vector<std::string> interpreters =
      chosen != nullptr ? std::vector<std::string>{chosen}
                        : std::vector<std::string>{"/usr/bin/python3", "python3"};
  int status = kNotStarted;
  for (const std::string& interpreter : interpreters) {
    if (status == kNotStarted || status == kMissingModules) status = run_python(interpreter, input);
  }
  close(input);
  if (status == kNotStarted || status == kMissingModules) {
    throw std::runtime_error(fmt::format(
        "drawing needs Python with Matplotlib and h5py, which {} lacks; install python3-matplotlib "
        "and python3-h5py, or set QDGD_PYTHON to a Python that has them",
        join(interpreters, " and ")));
  }
  if (status != 0) throw std::runtime_error(fmt::format("{} was not drawn", options.figure));
  print_result(fmt::format("figure: {}\n", options.figure));
}

}  // namespace

Action plot_command(Options& options) {
  const auto given = std::make_shared<PlotOptions>();
  add_selection(options, given->selection);
  options.required("-o,--output", given->figure, "The figure: .png, .pdf or .svg");
  options.single("--x", "AXIS", one_of("--x", {"iteration", "bits"}, given->x),
                 "The horizontal axis");
  options.single("--y", "MEASURE",
                 one_of("--y", {"error", "optimality_error", "consensus_error"}, given->y),
                 "The vertical axis");
  options.text("--title", "TEXT", given->title, "A title above the panels");
  options.flag("--linear-x", given->linear_x, "Make the horizontal axis linear");
  return [given](const Registry& /*registry*/, const Communicator& /*ranks*/) {
    plot(*given);
    return kDone;
  };
}

}  // namespace qdgd
