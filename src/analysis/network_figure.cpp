#include <cmath>
#include <nlohmann/json.hpp>
#include <numbers>

#include "analysis/figure_layout.hpp"
#include "base/fail.hpp"
#include "base/strings.hpp"
#include "network/drawing.hpp"

namespace qdgd {
namespace {

constexpr std::size_t kMostRuns = 12;
constexpr Index kMostDrawnAgents = 3000;  // past either, a panel is two histograms
constexpr Index kMostDrawnLinks = 30'000;

// A run's datasets by agent and by link, which a snapshot may have left on the disk.
class View {
 public:
  explicit View(const StoredRun& run) : run_(run), path_(run.name().path()) {}

  std::vector<std::string> names_in(const std::string& group) const {
    const std::vector<std::string> all =
        run_.read([&](const Hdf5File& file, const std::string& path) {
          return run_.file().snapshot ? run_.file().snapshot->datasets(path) : file.datasets(path);
        });
    std::vector<std::string> names;
    for (const std::string& name : all) {
      if (name.starts_with(group + "/")) names.push_back(name.substr(group.size() + 1));
    }
    return names;
  }
  template <class T>
  std::vector<T> whole(const std::string& name) const {
    std::vector<T> values;
    read(name, [&](const Hdf5File& file, const std::string& path) { values = file.read<T>(path); });
    return values;
  }
  std::vector<std::string> node_names() const {
    std::vector<std::string> names;
    read("nodes", [&](const Hdf5File& file, const std::string& path) {
      if (file.has(path)) names = file.read_texts(path);
    });
    return names;
  }
  // The mean over the replicates, each at its last sample.
  std::vector<double> last(const std::string& name) const {
    const std::vector<Index> taken = run_.read(samples_taken);
    const auto begun = static_cast<double>(std::ssize(taken) - std::ranges::count(taken, 0));
    std::vector<double> mean;
    read(name, [&](const Hdf5File& file, const std::string& path) {
      Shape count = file.shape(path);
      mean.resize(count.at(count.size() - 1));
      std::fill(count.begin(), count.end() - 1, 1);
      for (Index r = 0; r < std::ssize(taken); ++r) {
        if (taken[r] == 0) continue;
        const std::vector<double> row = file.read<double>(
            path, count.size() == 3 ? Shape{r, taken[r] - 1, 0} : Shape{r, 0}, count);
        for (std::size_t k = 0; k < row.size(); ++k) mean[k] += row[k] / begun;
      }
    });
    return mean;
  }

 private:
  template <class Work>
  void read(const std::string& name, Work work) const {
    const std::string path = path_ + "/" + name;
    run_.read([&](const Hdf5File& data, const std::string& /*run*/) {
      if (!run_.file().snapshot) return work(data, path);
      run_.file().snapshot->read(path, [&](const Hdf5File& file) { work(file, path); });
    });
  }

  const StoredRun& run_;
  std::string path_;
};

// For "", the leading one. A twin stands for the measure that it is of.
std::string measure_by_agent(const StoredRun& run, const std::string& given) {
  const std::vector<std::string> stored = View(run).names_in("agents");
  const std::string described =
      fmt::format("{}: run {}", run.file().path, excerpt(run.name().group));
  if (stored.empty() || View(run).names_in("links").empty())
    fail("{} has nothing stored by agent; set output.agents = true, and run the study anew",
         described);
  for (const char* name : {"error", "test_accuracy", "validation_accuracy"}) {
    if (given.empty() && contains(stored, name)) return name;
  }
  for (const std::string& name : stored) {
    if (given.empty() ? name != "link_bits" || stored.size() == 1 : lower(name) == lower(given))
      return name;
  }
  for (const std::string& name : stored) {
    if (agent_twin(name) == given || worst_twin(name) == given ||
        (name == "link_bits" && given == "bits"))
      return name;
  }
  fail(
      "{} has no {} for each agent; use one of {}. The others that it can have are those whose "
      "twin, such as agent_gap, is in output.measures",
      described, excerpt(given), join(stored, ", "));
}

// A generated graph has a usual picture. Those of a lattice are whole numbers.
std::vector<Place> places_of(const StoredRun& run, const Graph& graph) {
  const std::string topology = run.value_of("network.topology").value_or("");
  const Index agents = graph.agents();
  std::vector<Place> places;
  if (is_among(topology, "grid torus")) {
    const Index columns =
        agents /
        std::clamp<Index>(std::atoll(run.settings().at("network.rows").c_str()), 1, agents);
    for (Index row = 0; std::ssize(places) < agents; ++row) {
      for (Index column = 0; column < columns; ++column)
        places.push_back({static_cast<double>(column), static_cast<double>(-row)});
    }
  } else if (is_among(topology, "ring path complete exponential")) {
    for (Index agent = 0; agent < agents; ++agent) {
      const double angle =
          2 * std::numbers::pi * static_cast<double>(agent) / static_cast<double>(agents);
      places.push_back({std::sin(angle), std::cos(angle)});
    }
  }
  return places.empty() ? places_by_distance(graph) : places;
}

Json sets_json(const StoredRun& run) {
  Json sets = Json::array();
  for (const std::string& table : tables_in(parse_stored(run.config()))) {
    if (!is_set_table(table)) continue;
    const std::string name = table.substr(kSetPrefix.size());
    const bool attacks = run.settings().contains(table + ".attack") &&
                         run.settings().at(table + ".attack") != "none";
    sets.push_back({{"name", name},
                    {"ids", View(run).whole<std::int64_t>("agent_sets/" + hdf5_name(name))},
                    {"scored", !attacks && !run.settings().contains(table + ".leaves")}});
  }
  return sets;
}

Json panel_json(const StoredRun& run, const std::string& measure) {
  const View view(run);
  const std::vector<double> values = view.last("agents/" + measure);
  const std::vector<double> bits = view.last("links/bits");
  const std::vector<std::int64_t> from = view.whole<std::int64_t>("links/from");
  const std::vector<std::int64_t> to = view.whole<std::int64_t>("links/to");
  Json panel{{"status", name_of(run.status())},
             {"values", values},
             {"bits", bits},
             {"sets", sets_json(run)}};
  if (std::ssize(values) > kMostDrawnAgents || std::ssize(bits) > 2 * kMostDrawnLinks) return panel;
  std::vector<Edge> edges;
  for (std::size_t k = 0; k < bits.size(); ++k) {
    if (k >= std::min(from.size(), to.size()) || std::min(from[k], to[k]) < 0 ||
        std::max(from[k], to[k]) >= std::ssize(values))
      run.file().reject(Hdf5Error("links/from or links/to is out of range"));
    edges.emplace_back(from[k], to[k]);
  }
  panel["from"] = from;
  panel["to"] = to;
  panel["places"] = places_of(run, Graph(std::ssize(values), edges));
  panel["names"] = view.node_names();
  panel["wraps"] = run.value_of("network.topology") == "torus";
  panel["directed"] =
      run.value_of("network.directed")
          .value_or(run.value_of("network.topology") == "exponential" ? "true" : "") == "true";
  return panel;
}

}  // namespace

Json make_network_figure(const Selection& selection, const std::string& measure) {
  const std::vector<StoredRun> runs = select_runs(selection);
  if (runs.empty()) fail("no sample has been saved yet; try again later");
  if (runs.size() > kMostRuns) {
    fail(
        "the network is drawn for each run, and {} runs are past the limit of {}; choose some with "
        "--where",
        runs.size(), kMostRuns);
  }
  const std::string name = measure_by_agent(runs.front(), measure);
  Json panels = Json::array();
  for (const StoredRun& run : runs) {
    panels.push_back(panel_json(run, measure_by_agent(run, name)));
    std::vector<std::string> words;
    const auto differs = [&](const std::string& key) {
      return std::ranges::any_of(
          runs, [&](const StoredRun& other) { return other.value_of(key) != run.value_of(key); });
    };
    for (const char* key : {"file", "case"}) {
      if (differs(key)) words.push_back(run.value_of(key).value_or(""));
    }
    for (const auto& [key, value] : run.assignments()) {
      if (differs(key)) words.push_back(fmt::format("{} = {}", key, value));
    }
    panels.back()["title"] = join(words, ", ");
  }
  return {{"network", true},
          {"measure", name},
          {"rises", name != "link_bits" && chosen_measure(runs, name).rises()},
          {"panels", std::move(panels)}};
}

}  // namespace qdgd
