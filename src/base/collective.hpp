#pragma once

#include <cstdint>
#include <span>

namespace qdgd {

// The reductions that numerical code needs across ranks. Each is exact, so none depends on the
// order of the ranks. This base class is a single rank; the engine overrides it with MPI.
class Collective {
 public:
  virtual ~Collective() = default;
  virtual void sum(std::span<std::int64_t> /*values*/) {}
  virtual void max(std::span<std::int64_t> /*values*/) {}
  virtual void max(std::span<double> /*values*/) {}
};

}  // namespace qdgd
