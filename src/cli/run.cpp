#include <filesystem>

#include "cli/commands.hpp"

namespace qdgd {

int run_command(Team& world, const Registry& registry, RunOptions options) {
  if (options.study.output.empty()) {
    options.study.output =
        std::filesystem::path(options.config).filename().replace_extension(".h5");
  }
  return run_study(world, registry, options.config, options.overrides, options.force,
                   options.study);
}

}  // namespace qdgd
