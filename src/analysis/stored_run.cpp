#include "analysis/stored_run.hpp"

#include <array>

#include "base/fail.hpp"
#include "base/strings.hpp"
#include "results/run_record.hpp"

namespace qdgd {
namespace {

constexpr std::array kCostNames{"rounds", "bits", "epochs", "seconds"};

}  // namespace

const char* name_of(CostKind cost) { return kCostNames.at(static_cast<std::size_t>(cost)); }

std::optional<CostKind> cost_named(const std::string& name) {
  const std::string given = lower(name);
  if (given == "iteration") return CostKind::rounds;
  const auto* found = std::find(kCostNames.begin(), kCostNames.end(), given);
  if (found == kCostNames.end()) return std::nullopt;
  return static_cast<CostKind>(found - kCostNames.begin());
}

// On NFS, a file that another host renames over goes stale for those who hold it open.
void ResultsFile::reject(const Hdf5Error& error) const {
  if (!running) reject_damaged(path, error);
  throw std::runtime_error(fmt::format(
      "cannot read {}, which its job may just have replaced: {}; try again", path, error.what()));
}

StoredRun::StoredRun(std::shared_ptr<const ResultsFile> file, RunName name, std::string config)
    : file_(std::move(file)), name_(std::move(name)), config_(std::move(config)) {
  read([&](const Hdf5File& data, const std::string& path) {
    status_ = data.text_attribute(path, "status");
    if (data.has_attribute(path, "diverged_round"))
      diverged_round_ = data.number_attribute(path, "diverged_round");
    taken_ = samples_taken(data, path);
  });
  if (file_->running && status_ == "interrupted") status_ = "running";
}

const RunSettings& StoredRun::settings() const {
  if (!settings_) settings_ = settings_in(config_);
  return *settings_;
}

std::optional<std::string> StoredRun::value_of(const std::string& key) const {
  if (key == "case") return name_.case_name;
  if (key == "file") return file_->path;
  for (const Assignment& swept : assignments()) {
    if (swept.key == key) return swept.value;
  }
  const auto found = settings().find(key);
  return found != settings().end() ? std::optional(found->second) : std::nullopt;
}

bool StoredRun::has(const std::string& dataset) const {
  return file_->data->has(name_.path() + "/" + dataset);
}

std::string StoredRun::described() const {
  return fmt::format("{}: run {}", file_->path, excerpt(name_.group));
}

ByReplicate StoredRun::series(const std::string& name) const {
  return read([&](const Hdf5File& data, const std::string& path) {
    const Shape shape{std::ssize(taken_), element_count(data.shape(path + "/iteration"))};
    const bool is_plain = !name.empty() && name.find('/') == std::string::npos && name != ".";
    if (!is_plain || name == "checkpoint" || !has(name) || data.shape(path + "/" + name) != shape) {
      std::vector<std::string> names;
      for (const Series& measure : find_series(data, path).measures) names.push_back(measure.name);
      fail("{} has no measure {}; use one of {}", described(), excerpt(name), join(names, ", "));
    }
    const std::vector<double> values = data.read<double>(path + "/" + name);
    ByReplicate samples;
    for (Index r = 0; r < shape[0]; ++r)
      samples.emplace_back(values.begin() + r * shape[1],
                           values.begin() + r * shape[1] + taken_[r]);
    return samples;
  });
}

ByReplicate StoredRun::spent(CostKind cost) const {
  ByReplicate samples;
  if (cost == CostKind::rounds) {
    const std::vector<double> rounds = read([](const Hdf5File& data, const std::string& path) {
      return data.read<double>(path + "/iteration");
    });
    for (const Index count : taken_) samples.emplace_back(rounds.begin(), rounds.begin() + count);
  } else if (cost == CostKind::bits) {
    samples = series("link_bits");
    const ByReplicate feedback = series("feedback_bits");
    for (std::size_t r = 0; r < samples.size(); ++r) {
      for (std::size_t t = 0; t < samples[r].size(); ++t) samples[r][t] += feedback[r][t];
    }
  } else if (cost == CostKind::epochs) {
    if (!has("gradient_rows")) {
      fail(
          "{} has no gradient_rows to count epochs by, as an earlier release began it; use bits or "
          "rounds, or run it anew",
          described());
    }
    const double rows = read([](const Hdf5File& data, const std::string& path) {
      return data.number_attribute(path, "rows");
    });
    samples = series("gradient_rows");
    for (std::vector<double>& replicate : samples) {
      for (double& value : replicate) value /= rows;
    }
  } else {
    if (!has("simulated_seconds")) {
      fail(
          "{} has no simulated_seconds, as it ran with no model of time, so it cannot be compared "
          "by seconds; use bits, rounds or epochs",
          described());
    }
    samples = series("simulated_seconds");
  }
  return samples;
}

}  // namespace qdgd
