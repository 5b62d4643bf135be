#include "results/stored_study.hpp"

#include <cstdlib>
#include <filesystem>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "config/run_settings.hpp"
#include "input/graphs/graph_files.hpp"
#include "input/text/text_file.hpp"
#include "numerics/arithmetic.hpp"
#include "schedule/schedules.hpp"

namespace qdgd {
namespace {

constexpr Index kRunColumns = 5;

// "" outside Slurm.
std::string this_job() {
  const char* id = std::getenv("SLURM_JOB_ID");
  const char* cluster = std::getenv("SLURM_CLUSTER_NAME");
  return id == nullptr ? "" : cluster == nullptr ? id : fmt::format("{} on {}", id, cluster);
}

}  // namespace

void write_versions(Store& store) {
  store.attribute("/", "format_version", kFormatVersion);
  store.attribute("/", "version", QDGD_VERSION);
}

void write_root(Store& store, const std::string& config,
                const std::vector<std::string>& overrides) {
  if (!this_job().empty()) store.attribute("/", "slurm_job", this_job());
  store.attribute("/", "arithmetic", arithmetic_digest());
  store.attribute("/", "config", config);
  store.attribute("/", "overrides", join(overrides, "\n"));
  store.attribute("/runs", "description", "One group for each run that has begun");
}

void write_study(Store& store, const StoredStudy& study) {
  std::vector<std::string> texts;
  for (std::size_t run = 0; run < study.names.size(); ++run) {
    const RunName& name = study.names[run];
    texts.insert(texts.end(),
                 {name.group, name.case_name, name.swept, name.tuned, study.configs[run]});
  }
  store.dataset("/study/runs",
                "For each planned run, in order: its group, its case, the study's and the case's "
                "swept values, and its configuration",
                {std::ssize(study.names), kRunColumns}, texts);
  texts.clear();
  for (const auto& [path, fingerprint] : study.inputs)
    texts.insert(texts.end(), {path, fingerprint});
  store.dataset("/study/inputs", "For each input file: its path, and its size and CRC-64",
                {std::ssize(study.inputs), 2}, texts);
  store.attribute("/study", "folder", study.folder);
}

void require_hdf5(const std::string& path) {
  require_readable(path);
  if (!is_hdf5(path)) fail("{} is not an HDF5 file; name the results that `qdgd run` wrote", path);
}

void require_results(const Hdf5File& file, const std::string& path) {
  if (!file.has_attribute("/", "format_version"))
    fail("{} holds no results of qdgd; name the file that `qdgd run` wrote", path);
  const double version = file.number_attribute("/", "format_version");
  if (!(version >= 1 && version <= kFormatVersion)) {
    fail("{} has format version {}, and this release reads up to version {}; use a newer qdgd",
         path, version, kFormatVersion);
  }
}

std::unique_ptr<Hdf5File> open_results(const std::string& path) {
  require_hdf5(path);
  try {
    auto file = std::make_unique<Hdf5File>(path, Hdf5File::Mode::read);
    require_results(*file, path);
    return file;
  } catch (const Hdf5Error& error) {
    reject_damaged(path, error);
  }
}

StoredStudy read_study(const Hdf5File& file) {
  StoredStudy study{.folder = file.text_attribute("/study", "folder")};
  const std::vector<std::string> runs = file.read_texts("/study/runs");
  for (std::size_t k = 0; k + kRunColumns <= runs.size(); k += kRunColumns) {
    study.names.push_back({runs[k], runs[k + 1], runs[k + 2], runs[k + 3]});
    study.configs.push_back(runs[k + 4]);
  }
  const std::vector<std::string> inputs = file.read_texts("/study/inputs");
  for (std::size_t k = 0; k + 2 <= inputs.size(); k += 2) study.inputs[inputs[k]] = inputs[k + 1];
  return study;
}

std::string upgraded(const Hdf5File& file, const std::string& config, const Registry& registry) {
  const double version = file.number_attribute("/", "format_version");
  if (version > 2) return config;
  Settings settings = parse_stored(config);
  const RunSpec spec = stored_spec(config, "", registry);
  // Those formats numbered a graph's nodes without their labels.
  const bool renumbered = is_renumbered_by_labels(spec.network);
  if (renumbered) assign(settings, {"network.labels", false});
  if (version == 1)
    assign(settings,
           {"schedule.kind", schedule_of_format_1(spec.schedule.kind, spec.schedule.traits)});
  return renumbered || version == 1 ? toml_tables(settings) : config;
}

std::vector<std::string> begun_runs(const Hdf5File& file) {
  std::vector<std::string> begun;
  if (!file.has("/study")) return begun;
  for (const RunName& name : read_study(file).names) {
    if (file.has(name.path())) begun.push_back(name.group);
  }
  return begun;
}

void warn_of_other_arithmetic(const Hdf5File& file, const std::string& path) {
  if (!file.has_attribute("/", "arithmetic") ||
      file.number_attribute("/", "arithmetic") == static_cast<double>(arithmetic_digest()))
    return;
  warn(
      "{} was begun on a processor or C library that rounds log and exp otherwise, so the last "
      "bits may differ from those of a run in one piece; for the same bits, carry it on where it "
      "began",
      path);
}

bool was_written_by_this_job(const std::string& path) {
  if (!std::filesystem::is_regular_file(path) || !is_hdf5(path)) return false;
  try {
    const Hdf5File file(path, Hdf5File::Mode::read);
    return file.has_attribute("/", "slurm_job") &&
           file.text_attribute("/", "slurm_job") == this_job();
  } catch (const Hdf5Error&) {
    return false;
  }
}

void reject_damaged(const std::string& path, const Hdf5Error& error) {
  fail("{} is damaged or incomplete: {}; copy it again, or repeat the run", path, error.what());
}

}  // namespace qdgd
