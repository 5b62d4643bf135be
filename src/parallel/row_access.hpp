#pragma once

#include <algorithm>
#include <functional>
#include <string>

#include "qdgd/rows.hpp"

namespace qdgd {

// Rows of numbers that are read and written one at a time, however their owner keeps them.
struct RowAccess {
  Index count = 0;
  Index width = 0;
  std::function<void(Index row, double* numbers)> get;
  std::function<void(Index row, const double* numbers)> set;
};

inline RowAccess access_to(Rows rows) {
  return {
      rows.count(), rows.width(),
      [rows](Index row, double* to) { std::copy_n(rows[row].data(), rows.width(), to); },
      [rows](Index row, const double* from) { std::copy_n(from, rows.width(), rows[row].data()); }};
}

// Numbers that are kept for each agent or each link, and that a checkpoint must hold.
struct SavedRows {
  enum class By { agent, link };

  std::string name;
  std::string description;
  RowAccess rows;  // an agent's are by slot; the halo's follow if the receivers keep a copy
  By by = By::agent;
};

}  // namespace qdgd
