#include "analysis/export.hpp"

#include <cstdio>
#include <cstring>
#include <filesystem>

#include "base/fail.hpp"
#include "cli/commands.hpp"

namespace qdgd {
namespace {

struct ExportOptions {
  Selection selection;
  std::string output;
};

// Half a table would pass for a whole one, so none is left after a failure.
void export_to_file(const std::vector<StoredRun>& runs, const std::string& path) {
  std::error_code error;
  if (std::filesystem::is_regular_file(path, error) && is_hdf5(path))
    fail("-o {} is an HDF5 file, which would be lost; name a file such as curves.csv", path);
  std::FILE* file = std::fopen(path.c_str(), "we");
  if (file == nullptr) {
    fail("cannot write {}: {}; choose a file in a folder that exists and that you may write to",
         path, std::strerror(errno));
  }
  const auto require = [&](bool written) {
    if (!written)
      throw std::runtime_error(fmt::format("cannot write {}: {}", path, std::strerror(errno)));
  };
  try {
    export_samples(runs, [&](const std::string& piece) {
      require(std::fwrite(piece.data(), 1, piece.size(), file) == piece.size());
    });
    require(std::fclose(std::exchange(file, nullptr)) == 0);
  } catch (...) {
    if (file != nullptr) std::fclose(file);
    if (std::filesystem::is_regular_file(std::filesystem::symlink_status(path, error)))
      std::filesystem::remove(path, error);
    throw;
  }
}

}  // namespace

Action export_command(Options& options) {
  const auto given = std::make_shared<ExportOptions>();
  add_selection(options, given->selection);
  options.text("-o,--output", "FILE", given->output, "The CSV file; by default standard output");
  return [given](const Registry& /*registry*/, const Communicator& /*ranks*/) {
    allow_many_open_files();
    const std::vector<StoredRun> runs = select_runs(given->selection);
    if (given->output.empty()) {
      export_samples(runs, print_result);
    } else {
      export_to_file(runs, given->output);
      print_result(fmt::format("curves: {}\n", given->output));
    }
    return kDone;
  };
}

}  // namespace qdgd
