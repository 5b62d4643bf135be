#include "config/problem_keys.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/limits.hpp"
#include "problem/objectives.hpp"

namespace qdgd {
namespace {

// A key that is stored with the results only when the user gave it.
std::string optional_choice(Section& section, const std::string& key,
                            const std::vector<std::string>& options) {
  return section.has(key) ? section.choice(key, options) : "auto";
}

std::string optional_flag(Section& section, const std::string& key) {
  return !section.has(key) ? "auto" : section.flag(key, false) ? "true" : "false";
}

DataSource read_source(Section& section) {
  DataSource source{.path = section.text("data")};
  if (source.path.empty())
    fail("{} is empty; name a file, or leave the key out", section.where("data"));
  source.format = optional_choice(section, "format", {"auto", "csv", "libsvm", "hdf5"});
  source.decimal = optional_choice(section, "decimal", {"auto", ".", ","});
  if (section.has("encoding")) source.encoding = section.text("encoding");
  if (section.has("features")) source.features = section.text("features");
  source.header = optional_flag(section, "header");
  source.transposed = optional_flag(section, "transposed");
  if (section.has("index_base"))
    source.index_base = std::to_string(section.integer("index_base", Range::between(0, 1)));
  source.target = section.column("target");
  source.exclude = section.columns("exclude");
  return source;
}

void read_preparation(Section& section, ProblemSpec& spec) {
  spec.standardize = section.flag("standardize", false);
  spec.intercept = section.flag("intercept", false);
  const std::vector<std::string> splits{"contiguous", "shuffled", "sorted", "dirichlet"};
  const std::string split = section.choice("split", splits, splits.front());
  spec.split = static_cast<Split>(std::find(splits.begin(), splits.end(), split) - splits.begin());
  if (section.has("concentration") || spec.split == Split::dirichlet) {
    spec.concentration = section.real("concentration", Range::positive(), 0.5);
  }
}

}  // namespace

ProblemSpec read_problem_spec(Section& section, const Objective& objective) {
  ProblemSpec spec{.traits = objective.traits()};
  spec.holds_hessians = dynamic_cast<const Quadratic*>(&objective) != nullptr;
  const bool takes_data = spec.traits.targets != Targets::none;
  const bool from_file = takes_data && section.has("data");
  if (from_file) spec.source = read_source(section);
  spec.source.binary = spec.traits.targets == Targets::binary;
  if (!from_file) {
    spec.dimension = section.integer("dimension", Range::between(1, limits::kDimension));
  }
  if (spec.holds_hessians) {
    spec.samples = spec.dimension;
    spec.nonconvex = !from_file && section.flag("nonconvex", false);
  } else if (takes_data) {
    if (!from_file)
      spec.samples = section.integer("samples", Range::between(1, limits::kSamplesAnAgent), 5);
    read_preparation(section, spec);
    if (section.has("batch"))
      spec.batch = section.integer("batch", Range::between(1, limits::kSamplesAnAgent));
  }
  // A quadratic has no sum over rows, so either reduction leaves it as it is.
  spec.mean_reduction = section.choice("reduction", {"mean", "sum"}, "mean") == "mean";
  spec.l2 = section.real("l2", Range::at_least(0), 0);
  spec.l2_key = section.where("l2");
  spec.size_key = section.where(from_file ? "data" : "dimension");
  return spec;
}

}  // namespace qdgd
