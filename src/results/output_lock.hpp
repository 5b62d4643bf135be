#pragma once

#include <string>
#include <thread>

namespace qdgd {

// Keeps a second job off an output file, through OUTPUT.lock. The system releases it if we die.
// Where the file system's locks are absent or do not reach across hosts, the holder's name and the
// lock's age decide, so a thread renews it for as long as it is held.
class OutputLock {
 public:
  // Waits up to `patience` seconds for a job that is just ending.
  OutputLock(const std::string& output, double patience);
  ~OutputLock();
  OutputLock(OutputLock&&) = delete;

  // Whether a living job holds it. This only reads, so it cannot keep a job from starting.
  static bool is_held(const std::string& output);

 private:
  // The other job's name, or "" once the lock is ours.
  std::string try_to_take(const std::string& output);

  std::string path_;
  int descriptor_ = -1;
  std::jthread renewer_;
};

}  // namespace qdgd
