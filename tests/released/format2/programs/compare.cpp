// Runs a study inside a program: two methods, each stopped once its error is small.
#include <cstdio>
#include <qdgd/study.hpp>

constexpr const char* kStudy = R"(
  iterations = 10000
  network = { agents = 16, topology = "torus" }
  problem = { dimension = 10 }
  schedule = { kind = "constant", alpha = 0.02 }
  output = { every = 1 }
  sweep = { "algorithm.kind" = ["lead", "extra"] }
)";

int main() {
  qdgd::StudyOptions options;  // with no output, so the results stay in memory
  options.on_sample = [](const qdgd::Measurement& now) { return now.values.at("error") > 1e-6; };
  const qdgd::Results results = qdgd::run_study(kStudy, options).results;
  for (const std::string& run : results.runs())
    std::printf("%s: %g bits\n", run.c_str(), results.array(run, "link_bits").values.back());
}
