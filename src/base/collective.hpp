#pragma once

#include <cstdint>
#include <functional>
#include <span>

namespace qdgd {

// What numerical code needs across ranks. Each reduction is exact, so none depends on the order of
// the ranks. This base class is a single rank; Team overrides it with MPI.
class Collective {
 public:
  virtual ~Collective() = default;
  virtual void sum(std::span<std::int64_t> /*values*/) {}
  virtual void max(std::span<std::int64_t> /*values*/) {}
  virtual void max(std::span<double> /*values*/) {}
  // Runs local work on every rank. If it throws on any, it throws on all.
  virtual void together(const std::function<void()>& work) { work(); }
};

}  // namespace qdgd
