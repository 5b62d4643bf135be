// The public interface, on one process and with no MPI.
#include "qdgd/study.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>

namespace qdgd {
namespace {

constexpr const char* kStudy = R"(
  iterations = 100
  replicates = 2
  network = { agents = 5 }
  problem = { dimension = 3 }
  quantizer = { kind = "top_k", k = 2 }
  output = { every = 10 }
  case = [{ name = "a" }, { name = "b", seed = 2 }]
)";

TEST(Library, PrintsNothingAndReturnsItsWarningsEachTime) {
  for (int time = 0; time < 2; ++time) {
    testing::internal::CaptureStdout();
    testing::internal::CaptureStderr();
    const StudyOutcome outcome = run_study(kStudy);
    EXPECT_EQ(testing::internal::GetCapturedStdout() + testing::internal::GetCapturedStderr(), "");
    ASSERT_EQ(outcome.warnings.size(), 1);
    EXPECT_TRUE(outcome.warnings[0].starts_with("qdgd has no guarantee"));
  }
}

TEST(Library, ReadsSeriesByName) {
  const Results results = run_study(kStudy).results;
  EXPECT_EQ(results.runs(), (std::vector<std::string>{"a", "b"}));
  const std::vector<std::string> names = results.series("b");
  for (const char* name : {"error", "link_bits"})
    EXPECT_EQ(std::count(names.begin(), names.end(), name), 1);
  for (const std::string& name : names)
    EXPECT_EQ(results.array("b", name).shape, (std::vector<Index>{2, 11}));
  // Ten directed links, and two values of 64 bits with indices of 2.
  EXPECT_EQ(results.array("b", "link_bits").values.back(), 100 * 10 * 2 * 66);
  EXPECT_THROW(results.array("c", "error"), InputError);
  EXPECT_THROW(results.array("a", "eror"), InputError);
  EXPECT_THROW(results.text("a", "agents"), InputError);
  EXPECT_THROW(Results("absent.h5").runs(), InputError);
}

TEST(Library, ResumesARunThatItsCallbackStopped) {
  StudyOptions options{.output = std::filesystem::temp_directory_path() /
                                 ("qdgd-" + std::to_string(getpid()) + ".h5")};
  options.on_sample = [](const Measurement& now) {
    return now.run != "a" || now.replicate != 1 || now.round != 40;
  };
  const StudyOutcome cut = run_study(kStudy, options);
  EXPECT_EQ(cut.finished, 1);
  EXPECT_EQ(cut.results.array("a", "rounds_done").values, (std::vector<double>{100, 40}));
  const StudyOutcome resumed = resume_study({.output = options.output});
  EXPECT_EQ(resumed.finished, 2);
  const Results whole = run_study(kStudy).results;
  for (const char* name : {"x_final", "error", "link_bits", "feedback_bits"})
    EXPECT_EQ(resumed.results.array("a", name).values, whole.array("a", name).values) << name;
  std::filesystem::remove(options.output);
}

TEST(Library, StopsTheWholeStudyWhenAsked) {
  bool asked = false;
  const StudyOutcome outcome = run_study(kStudy, {.on_sample =
                                                      [&](const Measurement& now) {
                                                        asked = now.round >= 20;
                                                        return true;
                                                      },
                                                  .should_stop = [&] { return asked; }});
  EXPECT_EQ(outcome.left, 2);
  EXPECT_EQ(outcome.results.runs(), std::vector<std::string>{"a"});
}

TEST(Library, HandsBackTheCallersOwnException) {
  const auto throws = [](const Measurement& /*now*/) -> bool { throw std::domain_error("mine"); };
  EXPECT_THROW(run_study(kStudy, {.on_sample = throws}), std::domain_error);
}

}  // namespace
}  // namespace qdgd
