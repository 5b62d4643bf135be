#pragma once

#include <functional>

#include "parallel/team.hpp"

namespace qdgd {

// Runs work on the caller's ranks, and turns its failures into the exceptions of qdgd/study.hpp.
void on_ranks(const Communicator& ranks, const std::function<void(Team&)>& work);

}  // namespace qdgd
