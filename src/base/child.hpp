#pragma once

#include <functional>
#include <span>

namespace qdgd {

// Runs work that has no heartbeat of its own, such as another library's, in a child process, and
// beats meanwhile. So a request to stop is heeded, and ends the child. `work` fills `result`, and
// returns whether it could; so does this. If no process can be started, the work is done here.
bool run_in_child(std::span<std::byte> result, const std::function<bool()>& work);

}  // namespace qdgd
