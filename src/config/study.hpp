#pragma once

#include <functional>
#include <string>
#include <vector>

#include "base/pack.hpp"
#include "config/config_file.hpp"
#include "config/run_reader.hpp"

namespace qdgd {

struct RunName {
  std::string group;  // under /runs
  std::string case_name;
  // A line "key=value" for each swept key: first the study's, then the case's own.
  std::string swept;
  std::string tuned;

  std::string path() const { return "/runs/" + group; }

  QDGD_PACK(group, case_name, swept, tuned)
};

// Every case at every combination of the sweep. Each run's keys have been checked.
struct Study {
  std::vector<RunName> names;
  // Both are made anew each time, so a large study stays small.
  std::function<RunSpec(std::size_t)> spec;
  std::function<Layers(std::size_t)> layers;
};

// `file`, the registry and `optional_keys` are as for RunReader. `overrides` are those of --set.
Study expand_study(const std::string& text, const std::string& file,
                   const std::vector<std::string>& overrides, const Registry& registry,
                   const std::vector<std::string>& optional_keys = {});

// The runs of a study that has this case and nothing else.
std::vector<Layers> runs_of(const Case& one);

// A user's name for a run or a set, as it is stored. HDF5 reads "/" as a path, and "." as the
// group.
std::string hdf5_name(const std::string& name);

}  // namespace qdgd
