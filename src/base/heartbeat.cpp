#include "base/heartbeat.hpp"

#include <utility>

#include "base/stopwatch.hpp"

namespace qdgd {
namespace {

thread_local std::string activity;
thread_local std::function<bool(const std::string&)> listener;
thread_local Stopwatch since_heard;

}  // namespace

bool heartbeat_says_stop() {
  if (!listener || since_heard.seconds() < 0.05) return false;
  since_heard.lap();
  return listener(activity);
}

void heartbeat() {
  if (heartbeat_says_stop()) throw Interrupted();
}

Activity::Activity(std::string name) : outer_(std::exchange(activity, std::move(name))) {}

Activity::~Activity() { activity = std::move(outer_); }

HeartbeatListener::HeartbeatListener(std::function<bool(const std::string&)> listen)
    : outer_(std::exchange(listener, std::move(listen))) {}

HeartbeatListener::~HeartbeatListener() { listener = std::move(outer_); }

}  // namespace qdgd
