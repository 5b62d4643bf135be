#include <set>

#include "base/fail.hpp"
#include "base/pack.hpp"
#include "base/strings.hpp"
#include "input/text/text_file.hpp"
#include "parallel/packing.hpp"
#include "study/tasks.hpp"

namespace qdgd {
namespace {

// A file that a leader has read: the `place`-th input of a run.
struct Reading {
  std::size_t run = 0;
  std::size_t place = 0;
  std::string path;
  std::string fingerprint;

  QDGD_PACK(run, place, path, fingerprint)
};

std::vector<Reading> readings_of(const Study& study, const std::vector<Task>& tasks,
                                 const Fingerprints& read) {
  std::vector<Reading> readings;
  if (read.empty()) return readings;
  std::set<std::string> listed;
  for (const Task& task : tasks) {
    const std::vector<std::string> files = study.spec(task.run).input_files();
    for (std::size_t place = 0; place < files.size(); ++place) {
      if (!listed.insert(files[place]).second) continue;
      if (const auto found = read.find(canonical_path(files[place])); found != read.end())
        readings.push_back({task.run, place, found->first, found->second});
    }
  }
  return readings;
}

}  // namespace

void share_embedded(Team& world, const Study& study, bool reads, EmbeddedFiles& into) {
  std::vector<std::string> names;
  world.on_leader([&] {
    for (std::size_t run = 0; run < study.names.size(); ++run) {
      for (const std::string& file : study.spec(run).input_files()) {
        if (EmbeddedFiles::find(file) != nullptr && !contains(names, file)) names.push_back(file);
      }
    }
  });
  share(world, names);
  for (const std::string& name : names) {
    std::string bytes;
    world.on_leader([&] { bytes = EmbeddedFiles::bytes_of(name); });
    world.broadcast(bytes);
    if (reads && !world.leads()) into.add(name, std::move(bytes));
  }
}

Fingerprints common_inputs(Team& world, const Study& study, const std::vector<Task>& tasks,
                           Fingerprints read) {
  const std::vector<std::string> by_rank =
      world.gather(pack(world.leads() ? std::vector<Reading>() : readings_of(study, tasks, read)));
  world.on_leader([&] {
    for (std::size_t rank = 0; rank < by_rank.size(); ++rank) {
      for (const Reading& reading : unpack<std::vector<Reading>>(by_rank[rank])) {
        const std::string file = study.spec(reading.run).input_files().at(reading.place);
        require_readable(file);
        const auto [own, fresh] = read.try_emplace(canonical_path(file));
        if (fresh) own->second = fingerprint(file);
        if (own->second == reading.fingerprint) continue;
        fail(
            "the groups would run on different data: {} is {} on rank 0, and {} on rank {}, and "
            "their contents differ; start every rank in one folder, or give each host the same "
            "file",
            file, own->first, reading.path, rank);
      }
    }
  });
  return read;
}

}  // namespace qdgd
