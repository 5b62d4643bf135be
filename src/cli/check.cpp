#include <fmt/core.h>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "cli/check_parts.hpp"
#include "cli/commands.hpp"
#include "input/text/text_file.hpp"
#include "study/validation.hpp"

namespace qdgd {
namespace {

struct CheckOptions {
  std::string config;
  std::vector<std::string> overrides;
  int ranks = 1;
  bool json = false;
};

void add_sizes(const Network& network, const DataPlan& data, CheckedRun& out) {
  const Index links = network.graph.directed_links() / 2;
  out.text += fmt::format("  {} agents, {} links, {} dimensions, {} rows of data\n",
                          network.graph.agents(), links, data.dimension(), data.rows());
  out.json.insert(out.json.end(), {{"agents", network.graph.agents()},
                                   {"links", links},
                                   {"dimension", data.dimension()},
                                   {"rows", data.rows()}});
}

CheckedRun check_run(Team& alone, Instances& instances, const RunName& name, const RunSpec& spec,
                     int ranks) {
  CheckedRun out{name.group + ": valid\n", {{"name", name.group}}};
  double whole_job = 0;
  CheckedRun job;
  {
    Fingerprints inputs;
    const Network network = build_network(spec.network, spec.seed, inputs);
    const DataPlan data = plan_data(spec.problem, spec.seed, network.graph.agents(), inputs);
    check_pairings(spec, data.dimension());
    add_sizes(network, data, out);
    const Forecast forecast = forecast_job(spec, network, data, ranks);
    add_forecast(forecast, network.graph.directed_links() / 2, job);
    for (const RankForecast& rank : forecast.ranks) whole_job += rank.memory - kProgramBytes;
  }
  // A cluster's job can be forecast on a machine that could not hold it.
  if (ranks > 1 && whole_job > available_memory()) {
    warn("the costs do not fit in this process, so the minimiser and the theory were not checked");
  } else {
    Instance& instance = instances.get(spec);
    validate_run(alone, spec, instance);
    add_theory(alone, spec, instance, out);
  }
  out.text += job.text;
  out.json.insert(out.json.end(), job.json.begin(), job.json.end());
  return out;
}

void check(const Registry& registry, const CheckOptions& options) {
  Team alone;
  const Study study = expand_study(read_text(options.config, "", limits::kConfigBytes),
                                   options.config, options.overrides, registry);
  Instances instances(alone, {});
  std::vector<std::string> texts;
  std::vector<Json> runs;
  for (std::size_t run = 0; run < study.names.size(); ++run) {
    try {
      const CheckedRun checked =
          check_run(alone, instances, study.names[run], study.spec(run), options.ranks);
      texts.push_back(checked.text);
      runs.push_back(Json::object(checked.json));
    } catch (...) {
      throw in_run(shareable(std::current_exception()), study, run);
    }
  }
  print_result(options.json ? Json::object({{"runs", Json::array(runs)}}).text() + "\n"
                            : join(texts, "\n"));
}

}  // namespace

Action check_command(Options& options) {
  const auto given = std::make_shared<CheckOptions>();
  add_config(options, given->config, given->overrides);
  options.count("--ranks", given->ranks, limits::kAgents, "Forecast a job of N ranks");
  options.flag("--json", given->json, "Print JSON");
  return [given](const Registry& registry, const Communicator& /*ranks*/) {
    check(registry, *given);
    return kDone;
  };
}

}  // namespace qdgd
