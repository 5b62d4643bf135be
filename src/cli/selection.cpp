#include <sys/resource.h>

#include "base/fail.hpp"
#include "base/limits.hpp"
#include "base/strings.hpp"
#include "cli/commands.hpp"
#include "input/text/cells.hpp"

namespace qdgd {

void add_selection(Options& options, Selection& selection) {
  options.required("RESULTS", selection.files, "Results files");
  const auto add_condition = [&selection](const std::string& text) {
    const std::size_t equals = text.find('=');
    const std::string key(trim(std::string_view(text).substr(0, equals)));
    if (equals == std::string::npos || key.empty())
      fail("--where is {}; write KEY=VALUE, as in --where network.agents=20", excerpt(text));
    std::string_view value = trim(std::string_view(text).substr(equals + 1));
    if (value.size() > 1 && value.front() == '"' && value.back() == '"')
      value = value.substr(1, value.size() - 2);
    selection.where.push_back({key, std::string(value)});
  };
  options.repeated("--where", "KEY=VALUE", add_condition,
                   "Keep the runs with this value, or this case; may be repeated");
}

void add_hold(Options& options, double& hold, const std::string& by_default) {
  const auto read = [&hold](const std::string& text) {
    hold = parse_number(text).value_or(0);
    if (!(hold >= 1 && hold <= limits::kHold))
      fail("--hold is {}; it must be a factor from 1 to {}, such as 2", excerpt(text),
           limits::kHold);
  };
  options.single(
      "--hold", "FACTOR", read,
      "A target met in round k must hold until round FACTOR k; by default " + by_default);
}

void add_comparison(Options& options, Comparison& comparison) {
  const auto add_target = [&comparison](const std::string& text) {
    const std::optional<double> target = parse_number(text);
    if (!target) fail("--target is {}; it must be a number, such as 1e-4", excerpt(text));
    comparison.targets.push_back(*target);
  };
  options.repeated("--target", "VALUE", add_target,
                   "A value of the measure to reach; may be repeated");
  add_hold(options, comparison.hold, "1");
  const auto set_cost = [&comparison](const std::string& text) {
    const std::optional<Cost> cost = cost_named(text);
    if (!cost) fail("--cost is {}; use bits, rounds, epochs or seconds", excerpt(text));
    comparison.cost = *cost;
  };
  options.single("--cost", "COST", set_cost,
                 "What reaching it costs: bits (the default), rounds, epochs or seconds");
  options.count("--last", comparison.last, limits::kIterations,
                "Average the final value over the last N rounds");
  options.repeated("--pool", "KEY", comparison.pooled,
                   "Treat runs that differ in this key, such as seed, as replicates");
  options.flag("--best", comparison.best,
               "Of each case's own sweep, keep the run that reaches the target at the least cost");
}

void allow_many_open_files() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

}  // namespace qdgd
