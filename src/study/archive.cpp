#include "study/archive.hpp"

#include <thread>

#include "base/notices.hpp"
#include "parallel/job.hpp"
#include "parallel/packing.hpp"

namespace qdgd {

template <class Work>
void Archive::guarded(Work work) {
  if (failure_) return;
  try {
    work();
  } catch (...) {
    failure_ = std::current_exception();
  }
}

void Archive::apply(Edit edit) {
  uncommitted_ = true;
  if (writer_ == nullptr) pending_bytes_ += edit.numbers.size();
  guarded([&] {
    writer_ != nullptr ? writer_->apply(std::move(edit))
                       : pending_.edits.push_back(std::move(edit));
  });
}

void Archive::print(const Parcel& parcel) {
  for (const std::string& notice : parcel.notices) progress_.notice(notice);
  for (const std::string& summary : parcel.summaries) progress_.result(summary);
}

void Archive::publish() {
  guarded([&] { writer_->publish(false); });
  unpublished_ = results_wait_ = false;
  saving_seconds_ = saving_.lap();
  since_saved_.lap();
}

// A finished run is saved at once, unless the file was saved a moment ago.
bool Archive::worth_publishing() const {
  return results_wait_ && since_saved_.seconds() >= std::max(1.0, 10 * saving_seconds_);
}

bool Archive::checkpoint_due(double interval) const {
  constexpr std::size_t kMostPending = 16 << 20;
  return since_saved_.seconds() >= std::max(interval, 4 * saving_seconds_) || worth_publishing() ||
         pending_bytes_ > kMostPending;
}

void Archive::publish_if_worthwhile() {
  if (!worth_publishing()) return;
  begin_saving();
  publish();
}

void Archive::commit(Occasion occasion) {
  uncommitted_ = false;
  pending_.notices = take_notices();
  if (writer_ == nullptr) {
    guarded([&] { courier_.post(pack(pending_)); });
    saving_seconds_ = occasion == Occasion::checkpoint ? saving_.lap() : saving_seconds_;
    since_saved_.lap();
  } else {
    unpublished_ = true;
    results_wait_ = results_wait_ || occasion != Occasion::planned;
    // After a kill, an earlier study under the same name would pass for this one.
    if (occasion == Occasion::checkpoint ||
        (occasion == Occasion::planned && writer_->replaces_a_file()))
      publish();
    if (occasion == Occasion::run_ended) publish_if_worthwhile();
    if (!failure_) print(pending_);
  }
  pending_ = {};
  pending_bytes_ = 0;
}

void Archive::receive(bool done) {
  for (const std::string& bytes : courier_.poll(stopping_ || failure_ || stop_requested(), done)) {
    guarded([&] {
      auto parcel = unpack<Parcel>(bytes);
      for (Edit& edit : parcel.edits) writer_->apply(std::move(edit));
      unpublished_ = results_wait_ = true;
      print(parcel);
    });
  }
  if (writer_ != nullptr && since_renewed_.seconds() > 5) {
    writer_->renew_lock();
    since_renewed_.lap();
  }
}

bool Archive::poll() {
  if (since_polled_.seconds() > 0.002) {
    receive(false);
    since_polled_.lap();
  }
  return failure_ || courier_.anyone_stops() || stop_requested();
}

void Archive::finish() {
  for (receive(true); !courier_.is_over(); receive(true)) {
    if (writer_ != nullptr && !uncommitted_) publish_if_worthwhile();
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  if (writer_ != nullptr && !uncommitted_ && unpublished_) guarded([&] { writer_->publish(true); });
  if (failure_) std::rethrow_exception(failure_);
}

}  // namespace qdgd
