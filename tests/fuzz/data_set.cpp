// From files to each agent's rows: parts, LEAF's JSON, the agents' column, categories, missing
// values and a test set. The first bytes pick the keys, and a form feed starts the next file.
#include <fmt/format.h>

#include <numeric>

#include "base/strings.hpp"
#include "input/bytes/embedded.hpp"
#include "input/sources.hpp"
#include "target.hpp"

namespace qdgd {
namespace {

constexpr std::size_t kKeyBytes = 12;

void require_finite(const Dataset& rows, Index dimension) {
  require(rows.dimension == dimension && std::ssize(rows.values) == rows.start(rows.rows()));
  require(std::ranges::none_of(rows.values, [](double value) { return std::isnan(value); }));
  require(std::ranges::all_of(rows.targets, [](double value) { return std::isfinite(value); }));
  for (const std::int32_t column : rows.columns) require(column >= 0 && column < dimension);
}

ProblemSpec choose_keys(Choices& choices) {
  ProblemSpec spec{.size_key = "input"};
  DataSource& source = spec.source;
  source.kind = spec.traits.targets =
      choices.among({Targets::real, Targets::binary, Targets::classes, Targets::unlabelled});
  source.agent = choices.among<std::string>({"", "site", {kColumnNumber, '1'}});
  spec.split = source.agent.empty() ? Split::contiguous : Split::column;
  if (source.kind == Targets::unlabelled) return spec;
  source.is_sample = true;
  source.categories = choices.among({Categories::one_hot, Categories::refuse});
  source.missing = choices.among({Missing::drop, Missing::mean, Missing::refuse});
  spec.split = choices.among({spec.split, spec.split, spec.split, Split::shuffled});
  spec.validation = choices.among({0.0, 0.3});
  spec.intercept = choices.below(2) == 1;
  return spec;
}

}  // namespace
}  // namespace qdgd

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace qdgd;
  if (size <= kKeyBytes) return 0;
  Choices choices({data, kKeyBytes});
  const Index agents = choices.among({2, 3, 1});
  const Nodes nodes = choices.below(2) == 0
                          ? Nodes()
                          : Nodes{.names = {"west", "east"}, .listed = 3, .kept = {0, 2}};
  const bool has_test = choices.below(2) == 1;
  ProblemSpec spec = choose_keys(choices);
  const std::string all(data + kKeyBytes, data + size);
  if (all.find("\x89HDF") != std::string::npos) return 0;  // its parser is not ours to try
  EmbeddedFiles files;
  for (const std::string_view text : split(all, "\f")) {
    const std::string name = fmt::format("{}input{}", kEmbeddedMark, spec.data.paths.size());
    files.lend(name, text);
    spec.data.paths.push_back(name);
  }
  if (spec.data.paths.empty()) return 0;
  if (has_test && spec.data.paths.size() > 1 && spec.source.is_sample) {
    spec.test.paths = {spec.data.paths.back()};
    spec.data.paths.pop_back();
  }
  read_or_refuse([&] {
    constexpr Index kWidest = 1 << 12;  // one sparse entry can ask for any width
    if (read_data(spec).training.data.dimension > kWidest) return;
    Fingerprints inputs;
    std::vector<AgentId> ids(nodes.names.empty() ? agents : 2);
    std::iota(ids.begin(), ids.end(), 0);
    const DataPlan plan = plan_data(spec, 1, std::ssize(ids), inputs, nodes);
    const Dataset rows = plan.rows_of(ids);
    require_finite(rows, plan.dimension());
    require(rows.rows() == plan.rows() &&
            std::ranges::adjacent_find(rows.offsets) == rows.offsets.end());
    for (int set = 0; set < kHeldSets; ++set) {
      if (plan.held(set) != nullptr) require_finite(*plan.held(set), plan.dimension());
    }
  });
  return 0;
}
