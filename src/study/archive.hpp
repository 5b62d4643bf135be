#pragma once

#include <exception>
#include <string>
#include <vector>

#include "base/stopwatch.hpp"
#include "parallel/courier.hpp"
#include "results/results_writer.hpp"
#include "study/progress.hpp"

namespace qdgd {

// A group leader's way to the results file and the terminal. Rank 0 writes; the other leaders
// send it their edits, a commit at a time. It never throws in the middle of a run, where other
// ranks would be left waiting: a failure stops the study, and `finish` throws it.
class Archive final : public Store {
 public:
  // `writer` is null except on rank 0.
  Archive(Team leaders, ResultsWriter* writer, Progress& progress)
      : courier_(std::move(leaders)), writer_(writer), progress_(progress) {}

  void apply(Edit edit) override;
  void say(const std::string& summary) { pending_.summaries.push_back(summary); }

  // Saving takes at most about a fifth of the time, however large the file has grown.
  bool checkpoint_due(double interval) const;
  void begin_saving() { saving_.lap(); }
  enum class Occasion { planned, checkpoint, run_ended, last_run_ended };
  // The edits so far leave the file consistent.
  void commit(Occasion occasion);

  // Call it several times a second. Returns whether the study should stop.
  bool poll();
  void ask_all_to_stop() { stopping_ = true; }
  // Waits for the other groups, and saves the file.
  void finish();

 private:
  struct Parcel {
    std::vector<Edit> edits;
    std::vector<std::string> summaries;
    std::vector<std::string> notices;

    template <class Packer>
    void serialize(Packer& packer, unsigned /*version*/) {
      packer& edits& summaries& notices;
    }
  };

  template <class Work>
  void guarded(Work work);
  void receive(bool done);
  void print(const Parcel& parcel);
  bool worth_publishing() const;
  void publish_if_worthwhile();
  void publish();

  Courier courier_;
  ResultsWriter* writer_;
  Progress& progress_;
  Parcel pending_;
  std::exception_ptr failure_;
  bool stopping_ = false;
  bool uncommitted_ = false;  // rank 0's own edits
  bool unpublished_ = false;
  bool results_wait_ = false;  // some of that is a run's work
  std::size_t pending_bytes_ = 0;
  Stopwatch since_saved_;
  Stopwatch since_polled_;
  Stopwatch since_renewed_;
  Stopwatch saving_;
  double saving_seconds_ = 0;
};

}  // namespace qdgd
