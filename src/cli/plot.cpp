// Hands a figure, as JSON, to the Python program in src/plot, which is built into the library so
// that it is found wherever the library is.
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "analysis/figure_layout.hpp"
#include "base/fail.hpp"
#include "base/strings.hpp"
#include "cli/commands.hpp"
#include "input/text/cells.hpp"
#include "input/text/text_file.hpp"
#include "plot_source.hpp"

namespace qdgd {
namespace {

// That program's exit statuses.
constexpr int kMissingModules = 97;
constexpr int kRefused = 98;  // it has written why to its standard output
constexpr int kNotStarted = -1;

using Pair = std::array<double, 2>;  // NaN where nothing was given

struct PlotOptions {
  Selection selection;
  Comparison comparison;
  Facets facets{.x = "iteration"};
  std::string figure;
  std::string title;
  std::string x_label;
  std::string y_label;
  std::string style;
  bool linear_x = false;
  bool network = false;
  Pair size{NAN, NAN};
  Pair x_limits{NAN, NAN};
  Pair y_limits{NAN, NAN};
};

// Two numbers, either of which may be left out.
std::optional<Pair> parse_pair(const std::string& text) {
  const std::size_t middle = text.find_first_of(",:xX");
  if (middle == std::string::npos) return std::nullopt;
  Pair pair{NAN, NAN};
  const std::array<std::string, 2> parts{text.substr(0, middle), text.substr(middle + 1)};
  for (std::size_t k = 0; k < 2; ++k) {
    if (trim(parts[k]).empty()) continue;
    const std::optional<double> number = parse_number(trim(parts[k]));
    if (!number) return std::nullopt;
    pair[k] = *number;
  }
  return pair;
}

Options::Reader size_reader(Pair& size) {
  return [&size](const std::string& text) {
    size = parse_pair(text).value_or(Pair{});
    const auto is_sound = [](double inches) { return inches >= 1 && inches <= 100; };
    if (!is_sound(size[0]) || !is_sound(size[1])) {
      fail("--size is {}; give the width and the height in inches, from 1 to 100, as in 3.5x2.6",
           excerpt(text));
    }
  };
}

Options::Reader limits_reader(const std::string& flag, Pair& limits) {
  return [flag, &limits](const std::string& text) {
    limits = parse_pair(text).value_or(Pair{});
    if (limits[0] >= limits[1])
      fail("{} is {}; give the lower and then the upper end, as in 1e-6,1", flag, excerpt(text));
  };
}

// A file in memory, for a child's standard input or output.
class MemoryFile {
 public:
  explicit MemoryFile(std::string_view text = "") : descriptor_(memfd_create("plot", MFD_CLOEXEC)) {
    for (ssize_t written = 0; descriptor_ < 0 || !text.empty(); text.remove_prefix(written)) {
      if (descriptor_ >= 0 && (written = write(descriptor_, text.data(), text.size())) > 0)
        continue;
      throw std::runtime_error(fmt::format("cannot prepare the figure: {}", std::strerror(errno)));
    }
  }
  ~MemoryFile() { close(descriptor_); }
  MemoryFile(MemoryFile&&) = delete;

  int rewound() const {
    lseek(descriptor_, 0, SEEK_SET);
    return descriptor_;
  }
  std::string beginning() const {
    std::array<char, 1024> text{};
    return pread(descriptor_, text.data(), text.size() - 1, 0) > 0 ? text.data() : "";
  }

 private:
  int descriptor_;
};

// No shell is involved. The paths are arguments, since they need not be UTF-8 as JSON must.
int run_python(const std::string& interpreter, const PlotOptions& options, const MemoryFile& plan,
               const MemoryFile& answer) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, plan.rewound(), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, answer.rewound(), STDOUT_FILENO);
  std::vector<std::string> words{interpreter, "-c", kStartPlot};
  words.insert(words.end(), kPlotModules.begin(), kPlotModules.end());
  words.insert(words.end(), {options.figure, options.style});
  std::vector<char*> arguments(words.size() + 1);
  for (std::size_t k = 0; k < words.size(); ++k) arguments[k] = words[k].data();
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

std::string plan_of(const PlotOptions& options, const Registry& registry) {
  Json plan = options.network
                  ? make_network_figure(options.selection, options.comparison.measure.name)
                  : make_figure(options.selection, options.comparison, options.facets, registry);
  plan["title"] = options.title;
  plan["xlabel"] = options.x_label;
  plan["ylabel"] = options.y_label;
  plan["linear_x"] = options.linear_x;
  plan["size"] = options.size;
  plan["xlim"] = options.x_limits;
  plan["ylim"] = options.y_limits;
  return plan.dump(-1, ' ', false, Json::error_handler_t::replace);
}

void plot(const PlotOptions& options, const Registry& registry) {
  require_drawable(options.figure);
  if (!options.style.empty()) require_readable(options.style);
  allow_many_open_files();
  const MemoryFile plan(plan_of(options, registry));
  const MemoryFile answer;
  const char* chosen = std::getenv("QDGD_PYTHON");
  const std::vector<std::string> interpreters =
      chosen != nullptr ? std::vector<std::string>{chosen}
                        : std::vector<std::string>{"/usr/bin/python3", "python3"};
  int status = kNotStarted;
  for (const std::string& interpreter : interpreters) {
    if (status == kNotStarted || status == kMissingModules)
      status = run_python(interpreter, options, plan, answer);
  }
  if (status == kNotStarted || status == kMissingModules) {
    throw std::runtime_error(fmt::format(
        "drawing needs Python with Matplotlib, which {} lacks; install python3-matplotlib, or set "
        "QDGD_PYTHON to a Python that has it",
        join(interpreters, " and ")));
  }
  if (status == kRefused) fail("{}", trim(answer.beginning()));
  if (status != 0) throw std::runtime_error(fmt::format("{} was not drawn", options.figure));
  print_result(fmt::format("figure: {}\n", options.figure));
}

}  // namespace

Action plot_command(Options& options) {
  const auto given = std::make_shared<PlotOptions>();
  add_selection(options, given->selection);
  options.required("-o,--output", given->figure, "The figure: .png, .pdf or .svg");
  options.text("--x", "AXIS", given->facets.x,
               "iteration, bits, epochs, seconds, or a key to draw the final value against");
  options.text("--y,--measure", "MEASURE", given->comparison.measure.name,
               "Any measure; by default the error, or else the runs' leading one");
  options.text("--hue", "KEY", given->facets.hue, "The key, or case, that gives the curves");
  options.text("--row", "KEY", given->facets.row, "The one that gives the rows of panels");
  options.text("--col", "KEY", given->facets.column, "The one that gives the columns");
  add_comparison(options, given->comparison);
  const auto read_band = [given](const std::string& text) {
    given->comparison.band = band_named(text);
    if (!given->comparison.band) fail("--band is {}; use range, std or ci", excerpt(text));
  };
  options.single("--band", "range|std|ci", read_band,
                 "What to shade: the replicates' range (the default), their standard deviation, or "
                 "the mean's 95% confidence interval");
  options.text("--xlabel", "TEXT", given->x_label, "The horizontal axis's name");
  options.text("--ylabel", "TEXT", given->y_label, "The vertical axis's name");
  options.text("--title", "TEXT", given->title, "A title above the panels");
  options.flag("--linear-x", given->linear_x, "Make the horizontal axis linear");
  options.pair("--size", "WxH", size_reader(given->size), "The whole figure's size, in inches");
  options.pair("--xlim", "LOW,HIGH", limits_reader("--xlim", given->x_limits),
               "The ends of the horizontal axis; either may be left out");
  options.pair("--ylim", "LOW,HIGH", limits_reader("--ylim", given->y_limits),
               "The same for the vertical axis");
  options.text("--style", "FILE", given->style, "A Matplotlib style sheet (.mplstyle)");
  options.flag("--network", given->network,
               "Draw each run's graph, with agents coloured by the measure and links as thick as "
               "their bits");
  for (const std::string_view other : split("--x --hue --row --col --target --hold --cost --last "
                                            "--pool --best --band --xlabel --linear-x --xlim",
                                            " "))
    options.exclusive("--network", std::string(other));
  return [given](const Registry& registry, const Communicator& /*ranks*/) {
    plot(*given, registry);
    return kDone;
  };
}

}  // namespace qdgd
