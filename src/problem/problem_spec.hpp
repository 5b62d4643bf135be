#pragma once

#include <string>
#include <vector>

#include "base/strings.hpp"
#include "problem/proximal_term.hpp"
#include "qdgd/objective.hpp"

namespace qdgd {

// Each is in the order of its names in config/problem_keys.cpp.
enum class Split { contiguous, shuffled, sorted, dirichlet, column };
enum class Categories { refuse, one_hot };
enum class Missing { refuse, drop, mean };

// Marks a column given by number, among columns given by name.
constexpr char kColumnNumber = '\x01';

// How to read a data file. Empty texts and "auto" mean: as the file shows.
struct DataSource {
  // Tables for training and for testing, and plain rows, to which no key of [problem] applies.
  enum class Role { training, test, rows };

  std::string path;
  Targets kind = Targets::real;
  Role role = Role::training;
  std::string targets;  // the labels' own file, if they have one
  std::string format = "auto";
  std::string encoding;
  std::string header = "auto";
  std::string decimal = "auto";
  std::string index_base = "auto";
  std::string transposed = "auto";
  std::string features;  // the array, in a file of several
  std::string target;    // a name, or kColumnNumber and a number
  std::vector<std::string> exclude;
  std::string agent;  // the column that says whose each row is

  Index dimension = 0;  // of LIBSVM rows, whose last features may never be set

  Categories categories = Categories::refuse;
  Missing missing = Missing::refuse;
  bool is_sample = false;  // its rows are samples, so those two keys apply

  // The columns of the first table, for a later part or a test set, which is read to match them.
  struct Model {
    std::vector<std::string> features;  // empty if it has no names
    std::string target;
    Index width = 0;  // its columns, apart from the target
  };
  Model model;

  bool has_labels() const { return kind == Targets::binary || kind == Targets::classes; }
  bool holds_targets() const { return kind != Targets::unlabelled && targets.empty(); }
};

// The files of a set of rows, which are joined in this order.
struct DataFiles {
  std::vector<std::string> paths;
  std::vector<std::string> targets;  // one for each path, if the labels have files of their own

  std::string name() const { return files_text(paths); }
};

// The table [problem], beside the objective's own keys.
struct ProblemSpec {
  ObjectiveTraits traits;
  bool nonconvex = false;
  double l2 = 0;
  double nonconvex_l2 = 0;
  double noise = 0;  // the deviation of what is added to each coordinate of a gradient
  ProximalTerm term;
  bool has_minimiser = true;   // x* is computed, or given
  std::vector<double> x_star;  // the user's, or its file
  std::string x_star_file;
  bool mean_reduction = true;
  Index batch = 0;  // 0 for all rows

  Index dimension = 0;  // of generated data
  Index samples = 0;
  Index generated_classes = 10;

  DataFiles data;
  DataFiles test;
  DataSource source;  // how each of those is read
  double holdout = 0;
  double validation = 0;             // a share of the rows that `holdout` leaves
  std::vector<std::string> classes;  // the labels to keep; empty for all
  std::vector<std::string> positive;

  double scale = 1;
  bool standardize = false;
  bool normalize = false;
  bool intercept = false;
  Split split = Split::contiguous;
  double concentration = 0;

  std::string l2_key;  // for messages
  std::string size_key;
  std::string split_key;

  bool is_stochastic() const { return batch > 0 || noise > 0; }
  bool has_prox() const { return term.is_set() || traits.has_prox; }
  bool sums_over_rows() const {
    return traits.targets != Targets::none && traits.targets != Targets::unlabelled &&
           !traits.holds_hessians;
  }
  bool classifies() const {
    return traits.targets == Targets::binary || traits.targets == Targets::classes;
  }
  bool is_generated() const { return data.paths.empty(); }
  // Whether rows that come with an owner stay with it.
  bool keeps_owners() const {
    return split == Split::column || (split == Split::contiguous && source.agent.empty());
  }
};

}  // namespace qdgd
