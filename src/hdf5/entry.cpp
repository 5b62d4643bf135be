#include <pthread.h>

#include <mutex>

#include "hdf5/handle.hpp"

namespace qdgd::hdf5 {
namespace {

std::mutex inside;
thread_local int depth = 0;  // of this thread's entries

void enter() {
  if (depth++ == 0) inside.lock();
}

void leave() {
  if (--depth == 0) inside.unlock();
}

}  // namespace

Entry::Entry() {
  // After a failed write the library crashes in its own clean-up at exit.
  static const bool kStarted = pthread_atfork(enter, leave, leave) == 0 && H5dont_atexit() >= 0;
  enter();
  // Each thread has a setting of its own for printing errors.
  thread_local const bool kSilenced = H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr) >= 0;
  static_cast<void>(kStarted && kSilenced);
}

Entry::~Entry() { leave(); }

}  // namespace qdgd::hdf5
