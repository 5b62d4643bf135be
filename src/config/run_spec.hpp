#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "compress/codec_kind.hpp"
#include "config/section.hpp"
#include "config/stop_rule.hpp"
#include "network/fault_spec.hpp"
#include "network/network_spec.hpp"
#include "network/time_spec.hpp"
#include "problem/problem_spec.hpp"
#include "qdgd/algorithm.hpp"
#include "qdgd/registry.hpp"
#include "qdgd/schedule.hpp"

namespace qdgd {

struct OutputSpec {
  enum class States { last, all, none };

  std::int64_t every = 1;
  double growth = 0;  // unless 0, in place of `every`
  States states = States::last;
  bool gradient_norm = false;
  bool instance = false;
  bool bounds = false;
  bool events = false;
  double checkpoint_seconds = 0;
};

// The key `algorithm.start`.
struct StartSpec {
  enum class Kind { zero, normal, objective, file };

  Kind kind = Kind::zero;
  std::string file;
  std::string key;  // for messages
};

// A table's kind, and a way to make any number of them.
template <class T>
struct Part {
  std::string kind;
  std::function<std::unique_ptr<T>()> make;
};

// One run, with every key read and checked.
struct RunSpec {
  std::uint64_t seed = 1;
  std::int64_t iterations = 0;
  Index replicates = 1;
  NetworkSpec network;
  FaultSpec faults;
  TimeSpec time;
  ProblemSpec problem;
  StopRule stop;
  OutputSpec output;
  StartSpec start;
  bool projects = false;
  CodecKind codec = CodecKind::delta;
  Part<Objective> objective;
  Part<Algorithm> algorithm;
  Part<Quantizer> quantizer;
  Part<Schedule> schedule;
  // The algorithm's keys that are left to its own advice, and the algorithm with values for them.
  std::vector<std::string> open_keys;
  std::function<Part<Algorithm>(const std::map<std::string, double>&)> algorithm_with;

  std::string config;        // TOML that repeats the run
  std::string instance_key;  // equal for runs on the same graph and costs
  std::string costs_key;  // equal for runs on the same costs, whatever their graph, batch and noise
  std::string file;       // the configuration's, for messages

  // Samples are at round 0, then as `every` or `growth` says, and at the end.
  std::int64_t sample_after(std::int64_t sample_round) const;
  Index most_samples() const;
  std::vector<std::string> input_files() const;
};

// A run's keys, by table; the top level is the table "".
class Tables {
 public:
  explicit Tables(const std::string& file);

  bool answered_whole(const std::string& qualified_key) const;
  static const std::vector<std::string>& names();
  Section& operator[](const std::string& name) { return sections_.at(name); }
  // The table of a key such as "schedule.alpha", and the key's name in it; null if there is none.
  std::pair<Section*, std::string> locate(const std::string& qualified_key);
  const std::string& file() const { return file_; }

 private:
  std::string file_;
  std::map<std::string, Section> sections_;
};

// Reads what each table's kind takes, with paths relative to `folder`. Keys that were left unread
// and keys that were missing are for the caller to find in the tables.
RunSpec read_run(Tables& tables, const std::string& folder, const Registry& registry);

// For each table and key, the kinds that take it.
using Vocabulary = std::map<std::string, std::map<std::string, std::vector<std::string>>>;
Vocabulary learn_vocabulary(const Registry& registry);

}  // namespace qdgd
