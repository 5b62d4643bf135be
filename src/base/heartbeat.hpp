#pragma once

#include <cstdint>
#include <functional>
#include <string>

namespace qdgd {

// Long set-up work calls this at least ten times a second; it costs a look at the clock. It shows
// progress, and throws Interrupted once the job is asked to stop. So where ranks wait for each
// other, it belongs inside Collective::together.
void heartbeat();

struct Interrupted {};

// For a loop of short steps: a heartbeat for every 65,536 numbers or bytes that it handles.
class Pulse {
 public:
  void operator()(std::int64_t work) {
    work_ += work;
    if (work_ < 1 << 16) return;
    work_ = 0;
    heartbeat();
  }

 private:
  std::int64_t work_ = 0;
};

// Names what this thread is doing, as in "reading data.csv", for as long as it lives.
class Activity {
 public:
  explicit Activity(std::string name);
  ~Activity();
  Activity(Activity&&) = delete;

 private:
  std::string outer_;
};

// For as long as it lives, this thread's heartbeats call `listen` with the activity's name, about
// twenty times a second. `listen` returns whether to stop.
class HeartbeatListener {
 public:
  explicit HeartbeatListener(std::function<bool(const std::string&)> listen);
  ~HeartbeatListener();
  HeartbeatListener(HeartbeatListener&&) = delete;

 private:
  std::function<bool(const std::string&)> outer_;
};

}  // namespace qdgd
