#include "api/results_source.hpp"
#include "base/fail.hpp"
#include "base/strings.hpp"
#include "results/run_record.hpp"
#include "results/stored_study.hpp"

namespace qdgd {
namespace {

template <class Read>
auto reading(ResultsSource& source, Read read) {
  if (!source.snapshot) source.snapshot = std::make_shared<Snapshot>(source.name);
  try {
    return read(source.snapshot->outline());
  } catch (const Hdf5Error& error) {
    reject_damaged(source.name, error);
  }
}

// Calls read(file, the run's path).
template <class Read>
auto reading(ResultsSource& source, const std::string& run, Read read) {
  return reading(source, [&](const Hdf5File& file) {
    const std::string path = RunName{run}.path();
    if (run.empty() || !file.has(path))
      fail("no run is called {} in {}; Results::runs lists them", excerpt(run), source.name);
    return read(file, path);
  });
}

void require_found(bool found, const std::string& run, const char* what, const std::string& name) {
  if (!found)
    fail("run {} has no {} {}; docs/results.md lists them", excerpt(run), what, excerpt(name));
}

}  // namespace

Results ResultsSource::in_memory(const Hdf5File::Image& image) {
  Results results("the results in memory");
  results.source_->snapshot = std::make_shared<Snapshot>(image);
  return results;
}

Results::Results(const std::string& path) : source_(std::make_shared<ResultsSource>()) {
  source_->name = path;
}

std::vector<std::string> Results::runs() const { return reading(*source_, begun_runs); }

std::vector<std::string> Results::series(const std::string& run) const {
  return reading(*source_, run, [](const Hdf5File& file, const std::string& path) {
    return find_series(file, path).names();
  });
}

Array Results::array(const std::string& run, const std::string& name) const {
  return reading(*source_, run, [&](const Hdf5File& /*outline*/, const std::string& path) {
    const std::string dataset = path + "/" + name;
    Array array;
    source_->snapshot->read(dataset, [&](const Hdf5File& file) {
      require_found(file.has(dataset), run, "dataset", name);
      array = {file.shape(dataset), file.read<double>(dataset)};
    });
    return array;
  });
}

std::string Results::text(const std::string& run, const std::string& name) const {
  return reading(*source_, run, [&](const Hdf5File& file, const std::string& path) {
    require_found(file.has_attribute(path, name), run, "attribute", name);
    return file.text_attribute(path, name);
  });
}

double Results::number(const std::string& run, const std::string& name) const {
  return reading(*source_, run, [&](const Hdf5File& file, const std::string& path) {
    require_found(file.has_attribute(path, name), run, "attribute", name);
    return file.number_attribute(path, name);
  });
}

}  // namespace qdgd
