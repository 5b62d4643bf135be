#pragma once

#include <memory>
#include <string>
#include <vector>

#include "qdgd/rows.hpp"

namespace qdgd {

// A dataset, with its last axis varying fastest.
struct Array {
  std::vector<Index> shape;
  std::vector<double> values;
};

// A study's results, in a file or in memory, by the names of docs/results.md. A name that is not
// there, or a file that is not results, throws InputError.
class Results {
 public:
  // The file is opened when it is first read, and the results stay as they were then.
  explicit Results(const std::string& path);

  std::vector<std::string> runs() const;  // those that have begun, in the study's order
  // The measures and counters of a run: each is replicates by samples.
  std::vector<std::string> series(const std::string& run) const;
  // Any dataset of numbers, such as "error", "iteration" or "x_final".
  Array array(const std::string& run, const std::string& name) const;
  // An attribute, such as "status" or "agents".
  std::string text(const std::string& run, const std::string& name) const;
  double number(const std::string& run, const std::string& name) const;

 private:
  friend struct ResultsSource;
  std::shared_ptr<struct ResultsSource> source_;
};

}  // namespace qdgd
