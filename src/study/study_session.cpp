#include "study/study_session.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <filesystem>
#include <numeric>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "parallel/job.hpp"
#include "parallel/packing.hpp"
#include "study/run.hpp"
#include "study/validation.hpp"

namespace qdgd {
namespace {

constexpr std::size_t kMostFullSummaries = 3;

struct Task {
  std::size_t run = 0;
  double cost = 0;  // a guess, in arbitrary units
  double setup_seconds = 0;
};

double cost_of(const RunSpec& spec) {
  const auto at_least_one = [](Index value) {
    return static_cast<double>(std::max<Index>(value, 1));
  };
  return at_least_one(spec.iterations) * at_least_one(spec.replicates) *
         at_least_one(spec.network.agents) * at_least_one(spec.problem.dimension);
}

// The costliest run goes to the group with the least work, and so on. If `pinned`, a begun run
// stays with group 0, whose leader alone can read its checkpoint.
std::vector<Task> tasks_of(const Assignment& assignment, int group, int groups, bool pinned) {
  std::vector<Task> all;
  for (std::size_t run = 0; run < assignment.standings.size(); ++run) {
    if (assignment.standings[run] <= Assignment::kBegun)
      all.push_back({run, cost_of(assignment.study.spec(run))});
  }
  const auto begun = [&](const Task& task) {
    return pinned && assignment.standings[task.run] == Assignment::kBegun;
  };
  std::stable_sort(all.begin(), all.end(), [&](const Task& a, const Task& b) {
    return std::pair(begun(a), a.cost) > std::pair(begun(b), b.cost);
  });
  std::vector<double> loads(groups);
  std::vector<Task> mine;
  for (const Task& task : all) {
    const auto taker = begun(task) ? loads.begin() : std::min_element(loads.begin(), loads.end());
    *taker += task.cost;
    if (taker - loads.begin() == group) mine.push_back(task);
  }
  std::sort(mine.begin(), mine.end(), [](const Task& a, const Task& b) { return a.run < b.run; });
  return mine;
}

class Session {
 public:
  Session(Team& world, Assignment& assignment, const StudyOptions& options)
      : world_(world),
        assignment_(assignment),
        study_(assignment.study),
        options_(options),
        group_index_(static_cast<int>(std::int64_t{world.rank()} * options.groups / world.size())),
        group_(world.split(group_index_)),
        leaders_(world.split(group_.leads() ? 0 : 1)),
        instances_(group_, assignment.inputs),
        progress_(world.leads(), options.quiet),
        tasks_(tasks_of(assignment, group_index_, options.groups, !share_earlier_results())) {}

  int run() {
    world_.together([&] { in_group([&] { validate(); }); });
    expect_checkpoints();
    collect_findings();
    if (group_.leads()) archive_.emplace(leaders_, assignment_.writer.get(), progress_);
    if (world_.leads()) write_plan();

    std::optional<SharedError> failure;
    try {
      execute();
    } catch (const SharedError& error) {
      failure = error;
      if (archive_) archive_->ask_all_to_stop();
    }
    world_.together([&] {
      if (archive_) archive_->finish();
      if (failure) throw SharedError(*failure);
    });
    return conclude();
  }

 private:
  // Whether every group's leader sees the very file that rank 0 resumes. Each then keeps it open.
  bool share_earlier_results() {
    if (options_.groups == 1 || !world_.from_leader(assignment_.earlier != nullptr)) return false;
    struct stat file {};
    stat(options_.output.c_str(), &file);
    const std::array<std::int64_t, 3> mine{file.st_size, file.st_mtim.tv_sec, file.st_mtim.tv_nsec};
    const bool same = world_.from_leader(mine) == mine;
    std::int64_t apart = group_.leads() && !same ? 1 : 0;
    world_.max(std::span(&apart, 1));
    world_.together([&] {
      if (apart == 0 && group_.leads() && !world_.leads())
        assignment_.earlier = open_results(options_.output);
    });
    return apart == 0;
  }

  // A failure that the group has not agreed on may have left its ranks waiting, so it ends the job.
  template <class Work>
  void in_group(Work work) {
    try {
      work();
    } catch (const SharedError&) {
      throw;
    } catch (...) {
      if (group_.size() > 1) abort_job(std::current_exception());
      throw;
    }
  }

  // Backwards, so that the first run's instance is still there when it starts.
  void validate() {
    for (auto task = tasks_.rbegin(); task != tasks_.rend(); ++task) {
      const Stopwatch watch;
      const RunSpec spec = study_.spec(task->run);
      try {
        validate_run(group_, spec, instances_.get(spec));
      } catch (const SharedError& error) {
        throw in_run(error, study_, task->run);
      }
      task->setup_seconds = watch.seconds();
    }
  }

  // Brings the leaders' notices and fingerprints to rank 0.
  void collect_findings() {
    for (const std::string& bytes : world_.gather(pack(take_notices()))) {
      for (const std::string& notice : unpack<std::vector<std::string>>(bytes))
        progress_.notice(notice);
    }
    for (const std::string& bytes : world_.gather(pack(instances_.inputs())))
      assignment_.inputs.merge(unpack<Fingerprints>(bytes));
  }

  void write_plan() {
    StoredStudy stored{
        .names = study_.names, .inputs = assignment_.inputs, .folder = folder_of(options_.output)};
    for (std::size_t run = 0; run < study_.names.size(); ++run)
      stored.configs.push_back(study_.spec(run).config);
    archive_->begin_saving();
    assignment_.write_preamble(*archive_);
    write_study(*archive_, stored);
    archive_->commit(Archive::Occasion::planned);
  }

  void execute() {
    const double total =
        std::accumulate(tasks_.begin(), tasks_.end(), 0.0,
                        [](double sum, const Task& task) { return sum + task.cost; });
    double done = 0;
    Archive* archive = archive_ ? &*archive_ : nullptr;
    for (const Task& task : tasks_) {
      std::int64_t stop = (archive != nullptr ? archive->poll() : stop_requested()) ? 1 : 0;
      group_.max(std::span(&stop, 1));
      if (stop != 0) return;
      progress_.begin_run(study_.names.size() > 1
                              ? fmt::format(", run {} of {}", task.run + 1, study_.names.size())
                              : "",
                          done / total, (done + task.cost) / total);
      done += task.cost;

      const Stopwatch watch;
      const RunSpec spec = study_.spec(task.run);
      Instance& instance = instances_.get(spec);
      const Desk desk{archive,
                      &progress_,
                      {archive, assignment_.earlier.get(), options_.output},
                      study_.names.size() > kMostFullSummaries,
                      &task == &tasks_.back()};
      const Status status = execute_run(group_, study_.names[task.run], spec, instance, desk,
                                        task.setup_seconds + watch.seconds());
      if (status == Status::interrupted) return;
      if (group_.leads()) ++(status == Status::finished ? finished_ : diverged_);
    }
  }

  int conclude() {
    std::array<std::int64_t, 2> counts{finished_, diverged_};
    world_.sum(counts);
    const std::vector<char>& standings = assignment_.standings;
    const std::int64_t finished =
        counts[0] + std::count(standings.begin(), standings.end(), Assignment::kFinished);
    const std::int64_t diverged =
        counts[1] + std::count(standings.begin(), standings.end(), Assignment::kEndedDiverged);
    const std::int64_t left = std::ssize(standings) - finished - diverged;
    if (standings.size() > 1)
      progress_.result(fmt::format("{} runs: {} finished, {} diverged, {} left\n", standings.size(),
                                   finished, diverged, left));
    progress_.result(fmt::format("results: {}\n", options_.output));
    if (left > 0)
      progress_.notice(
          fmt::format("warning: stopped early, with a checkpoint; carry on with `qdgd resume {}`",
                      options_.output));
    return left > 0 ? kStoppedEarly : diverged > 0 ? kDiverged : kDone;
  }

  Team& world_;
  Assignment& assignment_;
  const Study& study_;
  const StudyOptions& options_;
  int group_index_;
  Team group_;
  Team leaders_;
  Instances instances_;
  Progress progress_;
  std::vector<Task> tasks_;
  std::optional<Archive> archive_;
  std::int64_t finished_ = 0;
  std::int64_t diverged_ = 0;
};

}  // namespace

std::string folder_of(const std::string& path) {
  return std::filesystem::weakly_canonical(std::filesystem::absolute(path)).parent_path();
}

int work_through(Team& world, Assignment& assignment, const StudyOptions& options) {
  world.together([&] {
    if (options.groups > world.size()) {
      fail("--groups is {}, more than the {} rank(s); lower it, or start more ranks with mpirun -n",
           options.groups, world.size());
    }
  });
  return Session(world, assignment, options).run();
}

}  // namespace qdgd
