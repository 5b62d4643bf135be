#include "study/study_runner.hpp"

#include <algorithm>
#include <filesystem>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/text/text_file.hpp"
#include "parallel/packing.hpp"
#include "study/study_session.hpp"

namespace qdgd {
namespace {

namespace fs = std::filesystem;

void require_not_an_input(const std::string& output, const std::string& config,
                          const Study& study) {
  if (!fs::exists(output)) return;
  for (std::size_t run = 0; run < study.names.size(); ++run) {
    std::vector<std::string> files = study.spec(run).input_files();
    files.push_back(config);
    for (const std::string& file : files) {
      std::error_code absent;
      if (fs::equivalent(file, output, absent))
        fail("the output {} is one of the study's inputs; choose another name with -o", output);
    }
  }
}

RunSpec stored_spec(const std::string& config, const std::string& file,
                    const std::vector<std::string>& overrides, const Registry& registry) {
  return expand_study(config, file, overrides, registry).spec(0);
}

// Finds each input where it was or, if the study's folder has moved, beside the results; and
// refuses one whose content has changed.
void find_inputs(StoredStudy& stored, const std::string& output) {
  Fingerprints found;
  for (const auto& [path, recorded] : stored.inputs) {
    const std::string moved =
        (folder_of(output) / fs::path(path).lexically_relative(stored.folder)).lexically_normal();
    const std::string now = fs::exists(moved) || !fs::exists(path) ? moved : path;
    const auto matches = [&, &recorded = recorded](const std::string& file) {
      return fs::exists(file) && fingerprint(file) == recorded;
    };
    if (!fs::exists(now))
      fail("cannot open {}, an input of the study in {}; put it back", path, output);
    const std::string chosen = matches(now) ? now : now != path && matches(path) ? path : "";
    if (chosen.empty())
      fail(
          "{} has changed since the study in {} began; put the earlier file back, or run the study "
          "anew",
          now, output);
    found[chosen] = recorded;
    const std::string before = string_literal(path);
    for (std::string& config : stored.configs) {
      if (const std::size_t at = config.find(before); at != std::string::npos)
        config.replace(at, before.size(), string_literal(chosen));
    }
  }
  stored.inputs = std::move(found);
}

// Returns each run's standing, and puts the new length in the configurations that it extends.
std::vector<char> take_stock(const Hdf5File& file, StoredStudy& stored, std::int64_t iterations,
                             const std::string& output, const Registry& registry) {
  constexpr Index kManySamples = 100'000;
  std::vector<char> standings;
  std::int64_t shortest = limits::kIterations;
  for (std::size_t run = 0; run < stored.names.size(); ++run) {
    const std::string path = stored.names[run].path();
    const std::string status = file.has(path) ? file.text_attribute(path, "status") : "";
    char standing = status.empty()         ? Assignment::kFresh
                    : status == "finished" ? Assignment::kFinished
                    : status == "diverged" ? Assignment::kEndedDiverged
                                           : Assignment::kBegun;
    const std::int64_t planned = stored_spec(stored.configs[run], output, {}, registry).iterations;
    shortest = std::min(shortest, planned);
    if (iterations > planned && standing != Assignment::kEndedDiverged) {
      const RunSpec longer = stored_spec(stored.configs[run], output,
                                         {fmt::format("iterations={}", iterations)}, registry);
      stored.configs[run] = longer.config;
      if (longer.samples() > kManySamples) {
        warn(
            fmt::format("an extended run keeps its output.every of {}, and so takes {} samples; "
                        "for fewer, run the study anew",
                        longer.output.every, longer.samples()));
      }
      if (standing == Assignment::kFinished) standing = Assignment::kBegun;
    }
    standings.push_back(standing);
  }
  if (iterations > 0 && iterations < shortest) {
    fail("--iterations is {}, below the {} rounds of the study in {}; a run can only be extended",
         iterations, shortest, output);
  }
  return standings;
}

}  // namespace

std::string share_config(Team& world, const std::string& path) {
  std::string text;
  world.on_leader([&] { text = read_text(path, "", limits::kConfigBytes); });
  world.broadcast(text);
  return text;
}

int run_study(Team& world, const Registry& registry, const std::string& config,
              const std::vector<std::string>& overrides, bool force, const StudyOptions& options) {
  const std::string text = share_config(world, config);
  Assignment assignment;
  world.together([&] { assignment.study = expand_study(text, config, overrides, registry); });
  assignment.standings.assign(assignment.study.names.size(), Assignment::kFresh);
  assignment.write_preamble = [&](Store& store) { write_root(store, text, overrides); };
  world.on_leader([&] {
    require_not_an_input(options.output, config, assignment.study);
    assignment.writer = std::make_unique<ResultsWriter>(
        options.output, force ? ResultsWriter::Mode::replace : ResultsWriter::Mode::create);
  });
  return work_through(world, assignment, options);
}

int resume_study(Team& world, const Registry& registry, std::int64_t iterations,
                 const StudyOptions& options) {
  Assignment assignment;
  StoredStudy stored;
  const auto is_left = [](char standing) { return standing <= Assignment::kBegun; };
  world.on_leader([&] {
    require_readable(options.output);
    assignment.writer =
        std::make_unique<ResultsWriter>(options.output, ResultsWriter::Mode::update);
    assignment.earlier = open_results(options.output);
    try {
      stored = read_study(*assignment.earlier);
      assignment.standings =
          take_stock(*assignment.earlier, stored, iterations, options.output, registry);
    } catch (const Hdf5Error& error) {
      reject_damaged(options.output, error);
    }
    if (std::any_of(assignment.standings.begin(), assignment.standings.end(), is_left))
      find_inputs(stored, options.output);
  });
  share(world, stored);
  share(world, assignment.standings);
  const std::vector<char>& standings = assignment.standings;
  if (std::none_of(standings.begin(), standings.end(), is_left)) {
    const bool diverged =
        std::count(standings.begin(), standings.end(), Assignment::kEndedDiverged) > 0;
    if (world.leads() && (!options.quiet || diverged)) {
      fmt::print(diverged ? stderr : stdout, "{}: every run has ended{}\n", options.output,
                 diverged ? ", and some diverged" : "; --iterations extends them");
    }
    return diverged ? kDiverged : kDone;
  }

  assignment.study = {stored.names, [&](std::size_t run) {
                        return stored_spec(stored.configs[run], options.output, {}, registry);
                      }};
  assignment.inputs = stored.inputs;
  assignment.write_preamble = [&](Store& store) {
    for (std::size_t run = 0; run < standings.size(); ++run) {
      if (standings[run] == Assignment::kBegun)
        store.attribute(stored.names[run].path(), "status", "interrupted");
    }
  };
  return work_through(world, assignment, options);
}

}  // namespace qdgd
