#include "base/heartbeat.hpp"

#include <utility>

#include "base/stopwatch.hpp"

namespace qdgd {
namespace {

thread_local std::string activity;
thread_local std::function<bool(const std::string&)> listener;
thread_local Stopwatch since_heard;

}  // namespace

void heartbeat() {
  if (!listener || since_heard.seconds() < 0.05) return;
  since_heard.lap();
  if (listener(activity)) throw Interrupted();
}

Activity::Activity(std::string name) : outer_(std::exchange(activity, std::move(name))) {}

Activity::~Activity() { activity = std::move(outer_); }

HeartbeatListener::HeartbeatListener(std::function<bool(const std::string&)> listen)
    : outer_(std::exchange(listener, std::move(listen))) {}

HeartbeatListener::~HeartbeatListener() { listener = std::move(outer_); }

}  // namespace qdgd
