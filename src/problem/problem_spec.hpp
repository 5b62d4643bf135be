#pragma once

#include <string>
#include <vector>

#include "qdgd/objective.hpp"

namespace qdgd {

enum class Split { contiguous, shuffled, sorted, dirichlet };

// Marks a column given by number, among columns given by name.
constexpr char kColumnNumber = '\x01';

// How to read a data file. Empty texts and "auto" mean: as the file shows.
struct DataSource {
  std::string path;
  std::string format = "auto";
  std::string encoding;
  std::string header = "auto";
  std::string decimal = "auto";
  std::string index_base = "auto";
  std::string transposed = "auto";
  std::string features;  // the HDF5 dataset
  std::string target;    // a name, or kColumnNumber and a number
  std::vector<std::string> exclude;
  bool binary = false;  // the targets are two classes
};

// The table [problem], beside the objective's own keys.
struct ProblemSpec {
  ObjectiveTraits traits;
  bool holds_hessians = false;  // `quadratic`: an agent's n rows are H_i, and its targets b_i
  bool nonconvex = false;
  double l2 = 0;
  bool mean_reduction = true;
  Index batch = 0;  // 0 for all rows

  Index dimension = 0;  // of generated data
  Index samples = 0;

  DataSource source;
  bool standardize = false;
  bool intercept = false;
  Split split = Split::contiguous;
  double concentration = 0;

  std::string l2_key;  // for messages
  std::string size_key;

  bool is_generated() const { return source.path.empty(); }
};

}  // namespace qdgd
