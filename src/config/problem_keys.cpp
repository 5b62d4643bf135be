#include <algorithm>
#include <cmath>

#include "base/fail.hpp"
#include "base/limits.hpp"
#include "config/tables.hpp"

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

std::vector<std::string> file_names(Section& section, const std::string& key) {
  if (!section.has(key)) return {};
  std::vector<std::string> names = section.texts(key);
  if (names.empty() || contains(names, ""))
    fail("{} {}; name a file, or leave the key out", section.where(key),
         names.size() > 1 ? "has an empty item" : "is empty");
  return names;
}

DataFiles read_files(Section& section, const std::string& key, const std::string& targets_key,
                     bool has_targets) {
  DataFiles files{file_names(section, key)};
  if (has_targets) files.targets = file_names(section, targets_key);
  if (files.targets.empty() || files.targets.size() == files.paths.size()) return files;
  if (files.paths.empty())
    fail("{} has no rows to go with; name their file in problem.{}", section.where(targets_key),
         key);
  fail("{} names {} files, and problem.{} names {}; give each file its own targets",
       section.where(targets_key), files.targets.size(), key, files.paths.size());
}

// Not so for a key that describes the generated data which a case, a sweep or --set has replaced.
bool goes_with_file(Section& section, const std::string& key) {
  const int layer = section.entries().at("data").layer;
  return section.has(key) && (layer == 0 || layer == section.entries().at(key).layer);
}

// A list of numbers or words. `positive` may also be a single one.
std::vector<std::string> labels(Section& section, const std::string& key) {
  if (!section.has(key)) return {};
  const Value& value = section.entries().at(key).value;
  const auto* list = std::get_if<std::vector<std::string>>(&value);
  if (list == nullptr && key == "classes" && !goes_with_file(section, key)) return {};
  if (list == nullptr ? key != "positive" : list->empty()) {
    fail("{} is {}; with a data file it must be a list of labels, as in [0, 1], or be left out",
         section.where(key), toml_text(value));
  }
  section.answer(key, value);
  if (list == nullptr) return {section.has_text(key) ? section.text(key) : toml_text(value)};
  std::vector<std::string> texts;
  for (const std::string& item : *list)
    texts.push_back(item.substr(item.starts_with(kColumnNumber) ? 1 : 0));
  return texts;
}

DataSource read_source(Section& section, Targets kind) {
  DataSource source{.kind = kind};
  source.format = optional_choice(
      section, "format", {"auto", "csv", "libsvm", "arff", "hdf5", "idx", "npy", "npz", "leaf"});
  source.decimal = optional_choice(section, "decimal", {"auto", ".", ","});
  if (section.has("encoding")) source.encoding = section.text("encoding");
  if (section.has("features")) source.features = section.text("features");
  source.header = optional_flag(section, "header");
  source.transposed = optional_flag(section, "transposed");
  if (section.has("index_base"))
    source.index_base = std::to_string(section.integer("index_base", Range::between(0, 1)));
  if (kind != Targets::unlabelled) source.target = section.column("target");
  source.exclude = section.columns("exclude");
  source.agent = section.column("agent");
  return source;
}

void read_scaling(Section& section, ProblemSpec& spec) {
  if (section.has("scale")) spec.scale = section.real("scale", Range::between(1e-100, 1e100));
  spec.standardize = section.flag("standardize", false);
  spec.normalize = optional_flag(section, "normalize") == "true";
}

// Both keys are stored with the results only when the user gave them.
void read_mending(Section& section, DataSource& source) {
  source.is_sample = true;
  if (section.has("categories"))
    source.categories = read_enum(section, "categories", {"refuse", "one_hot"}, Categories::refuse);
  if (section.has("missing"))
    source.missing = read_enum(section, "missing", {"refuse", "drop", "mean"}, Missing::refuse);
}

void read_sharing(Section& section, ProblemSpec& spec) {
  spec.split = read_enum(section, "split",
                         {"contiguous", "shuffled", "sorted", "dirichlet", "column"}, spec.split);
  spec.split_key = section.where("split");
  if (spec.split == Split::column && spec.is_generated()) {
    fail(
        "{} is \"column\", but the data is generated; name a file in problem.data, and its column "
        "of agents in problem.agent",
        spec.split_key);
  }
  if (section.has("concentration") || spec.split == Split::dirichlet) {
    spec.concentration = section.real("concentration", Range::positive(), 0.5);
  }
  if (section.has("batch"))
    spec.batch = section.integer("batch", Range::between(1, limits::kSamplesAnAgent));
}

void read_classes(Section& section, ProblemSpec& spec) {
  if (!spec.is_generated()) {
    spec.classes = labels(section, "classes");
    if (spec.traits.targets == Targets::binary) spec.positive = labels(section, "positive");
  } else if (spec.traits.targets == Targets::classes) {
    spec.generated_classes =
        section.integer("classes", Range::between(2, limits::kClasses), spec.generated_classes);
  }
}

void read_test_set(Section& section, ProblemSpec& spec) {
  const Range share{.low = 0, .high = 1, .includes_high = false};
  if (section.has("holdout")) spec.holdout = section.real("holdout", share);
  if (section.has("validation")) spec.validation = section.real("validation", share);
  if (spec.is_generated()) return;
  spec.test = read_files(section, "test", "test_targets", true);
  if (!spec.test.paths.empty() && spec.holdout > 0)
    fail("{} and problem.test each give a test set; keep one", section.where("holdout"));
}

void read_penalty_and_noise(Section& section, ProblemSpec& spec) {
  if (section.has("nonconvex_l2"))
    spec.nonconvex_l2 = section.real("nonconvex_l2", Range::at_least(0));
  if (section.has("noise")) spec.noise = section.real("noise", Range::at_least(0));
  if (spec.nonconvex_l2 > 0) spec.traits.convex = spec.traits.quadratic = false;
}

void read_proximal_term(Section& section, ProblemSpec& spec) {
  ProximalTerm& term = spec.term;
  if (section.has("l1")) term.l1 = section.real("l1", Range::at_least(0));
  if (section.has("radius")) term.radius = section.real("radius", Range::positive());
  if (section.has("bounds")) {
    const std::vector<double> ends = section.reals(
        "bounds", "a low end and a higher one, as in [-1, 1] or [0, inf]",
        [](const std::vector<double>& given) { return given.size() == 2 && given[0] < given[1]; });
    term.low = ends[0];
    term.high = ends[1];
  }
}

void read_minimiser(Section& section, ProblemSpec& spec) {
  const ObjectiveTraits& traits = spec.traits;
  if (section.has_text("x_star")) {
    spec.x_star_file = section.text("x_star");
    if (spec.x_star_file.empty())
      fail("{} is empty; name a file, or leave the key out", section.where("x_star"));
  } else if (section.has("x_star")) {
    spec.x_star = section.reals("x_star", "a file's name, or a list of finite numbers",
                                [](const std::vector<double>& given) {
                                  return !given.empty() && std::ranges::all_of(given, [](double v) {
                                    return std::isfinite(v);
                                  });
                                });
  }
  const bool is_given = section.has("x_star") || traits.has_x_star;
  const bool can_be_found = traits.minimiser != Minimum::none && !traits.changes;
  spec.has_minimiser = section.flag(
      "minimiser",
      is_given || (can_be_found && traits.minimiser == Minimum::found && spec.nonconvex_l2 == 0));
  if (spec.has_minimiser && !is_given && !can_be_found) {
    fail("{} is true, but this objective {}; leave the key out", section.where("minimiser"),
         traits.changes ? "changes with the round, and has no x_star" : "has no minimiser");
  }
  if (section.has("x_star") && !spec.has_minimiser)
    fail("{} is false, and problem.x_star gives one; keep one of them", section.where("minimiser"));
}

}  // namespace

ProblemSpec read_problem_spec(Section& section, const Objective& objective) {
  ProblemSpec spec{.traits = objective.traits()};
  const bool takes_data = spec.traits.targets != Targets::none;
  const bool from_file = takes_data && section.has("data");
  if (from_file) {
    spec.data = read_files(section, "data", "targets", spec.traits.targets != Targets::unlabelled);
    spec.source = read_source(section, spec.traits.targets);
    if (!spec.source.agent.empty()) spec.split = Split::column;
  }
  if (!from_file || goes_with_file(section, "dimension")) {
    (from_file ? spec.source.dimension : spec.dimension) =
        section.integer("dimension", Range::between(1, limits::kDimension));
  }
  if (spec.traits.holds_hessians) {
    spec.samples = spec.dimension;
    spec.nonconvex = !from_file && section.flag("nonconvex", false);
  } else if (spec.traits.targets == Targets::unlabelled) {
    spec.samples = 1;
    read_scaling(section, spec);
  } else if (takes_data) {
    if (!from_file)
      spec.samples = section.integer("samples", Range::between(1, limits::kSamplesAnAgent), 5);
    if (from_file) read_mending(section, spec.source);
    read_scaling(section, spec);
    spec.intercept = section.flag("intercept", false);
    read_sharing(section, spec);
    read_classes(section, spec);
    read_test_set(section, spec);
  }
  // A quadratic has no sum over rows, so either reduction leaves it as it is.
  spec.mean_reduction = section.choice("reduction", {"mean", "sum"}, "mean") == "mean";
  spec.l2 = section.real("l2", Range::at_least(0), 0);
  read_penalty_and_noise(section, spec);
  read_proximal_term(section, spec);
  read_minimiser(section, spec);
  spec.l2_key = section.where("l2");
  spec.size_key = section.where(from_file ? "data" : "dimension");
  return spec;
}

}  // namespace qdgd
