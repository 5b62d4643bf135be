// What a launcher's environment says of this process.
#pragma once

#include <optional>
#include <string>
#include <utility>

namespace qdgd {

// Whether it is one of a launcher's ranks. Refuses a launcher that this MPI library cannot work
// with.
bool is_launched();
// Whether it is a rank other than the first.
bool is_later_rank();
// Refuses an MPI world of another size than the launcher states.
void require_stated_size(int size);

// A rank's children inherit its environment, and would start MPI as that same rank. So the first
// process of a rank to get here claims it, in a variable that they inherit too; a worker of a pool
// claims it for its parent. Returns the variable's name and value, if there is a launcher.
std::optional<std::pair<std::string, std::string>> claim_rank(bool is_worker);
bool is_child_of_a_rank();

}  // namespace qdgd
