#pragma once

#include <functional>
#include <utility>

namespace qdgd {

// Whether this rank knows that the study should stop: the caller, another group or a failed write
// has asked for it. Once made, the request stands.
class StopRequest {
 public:
  explicit StopRequest(std::function<bool()> caller_asks) : caller_asks_(std::move(caller_asks)) {}

  void make() { made_ = true; }
  bool is_made() { return made_ = made_ || (caller_asks_ && caller_asks_()); }

 private:
  std::function<bool()> caller_asks_;
  bool made_ = false;
};

}  // namespace qdgd
