#include "analysis/stored_run.hpp"

#include "base/fail.hpp"
#include "base/strings.hpp"

namespace qdgd {

// On NFS, a file that another host renames over goes stale for those who hold it open.
void ResultsFile::reject(const Hdf5Error& error) const {
  if (!running) reject_damaged(path, error);
  throw std::runtime_error(fmt::format(
      "cannot read {}, which its job may just have replaced: {}; try again", path, error.what()));
}

StoredRun::StoredRun(std::shared_ptr<const ResultsFile> file, RunName name, std::string config)
    : file_(std::move(file)), name_(std::move(name)), config_(std::move(config)) {
  read([&](const Hdf5File& data, const std::string& path) {
    status_ = stored_status(data, path);
    if (data.has_attribute(path, "diverged_round"))
      diverged_round_ = data.number_attribute(path, "diverged_round");
    taken_ = samples_taken(data, path);
  });
  if (file_->running && status_ == Status::interrupted) status_ = Status::running;
}

const RunSettings& StoredRun::settings() const {
  if (!settings_) settings_ = labels_of(parse_stored(config_));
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
      const bool on_request = series_named(name).is_twin() && has(measure_of(series_named(name)));
      fail("{} has no measure {}; {}use one of {}", described(), excerpt(name),
           on_request ? "list it in output.measures and run the study anew, or " : "",
           join(names, ", "));
    }
    const std::vector<double> values = data.read<double>(path + "/" + name);
    ByReplicate samples;
    for (Index r = 0; r < shape[0]; ++r)
      samples.emplace_back(values.begin() + r * shape[1],
                           values.begin() + r * shape[1] + taken_[r]);
    return samples;
  });
}

ByReplicate StoredRun::spent(Cost cost) const {
  const Series counted = series_named(series_of(cost));
  if (!counted.mend.empty() && !has(counted.name)) {
    fail("{} has no {}, so it cannot be compared by {}; use bits or rounds, or else: {}",
         described(), counted.name, name_of(cost), counted.mend);
  }
  return read([&](const Hdf5File& data, const std::string& path) {
    const double unit = cost == Cost::epochs ? data.number_attribute(path, "rows") : 1;
    const Index samples = element_count(data.shape(path + "/iteration"));
    ByReplicate sums;
    for (const Index count : taken_) sums.emplace_back(count);
    for (const std::string& term : terms_of(counted.name)) {
      // The rounds are stored once for all replicates.
      const std::vector<double> values = data.read<double>(fmt::format("{}/{}", path, term));
      for (std::size_t r = 0; r < sums.size(); ++r) {
        for (std::size_t t = 0; t < sums[r].size(); ++t)
          sums[r][t] += values[(r * samples + t) % values.size()] / unit;
      }
    }
    return sums;
  });
}

}  // namespace qdgd
