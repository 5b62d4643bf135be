#pragma once

#include <string>
#include <vector>

#include "parallel/team.hpp"
#include "qdgd/registry.hpp"

namespace qdgd {

struct StudyOptions {
  std::string output;
  int groups = 1;
  bool quiet = false;
};

// On rank 0, the text of a configuration file; then on every rank.
std::string share_config(Team& world, const std::string& path);

// Both validate every run first, and return the exit status.
int run_study(Team& world, const Registry& registry, const std::string& config,
              const std::vector<std::string>& overrides, bool force, const StudyOptions& options);
// `iterations`, unless it is 0, extends the runs that are shorter.
int resume_study(Team& world, const Registry& registry, std::int64_t iterations,
                 const StudyOptions& options);

}  // namespace qdgd
