#include "problem/data_plan.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <set>

#include "base/heartbeat.hpp"
#include "base/notices.hpp"
#include "config/tables.hpp"
#include "input/sources.hpp"
#include "qdgd/error.hpp"
#include "support.hpp"

namespace qdgd {
namespace {

using Numbers = std::vector<double>;
using Keys = std::map<std::string, Value>;
using List = std::vector<std::string>;

// An objective that only says what its targets are.
class Takes final : public Objective {
 public:
  explicit Takes(Targets targets) : targets_(targets) {}
  ObjectiveTraits traits() const override { return {.targets = targets_}; }
  void values(const Agents& /*agents*/, ConstRows /*x*/, std::span<double> values) const override {
    std::fill(values.begin(), values.end(), 0.0);
  }
  void gradients(const Agents& /*agents*/, ConstRows /*x*/, Rows gradients) const override {
    std::fill(gradients.begin(), gradients.end(), 0.0);
  }

 private:
  Targets targets_;
};

Numbers features(const Dataset& data) {
  Numbers values(data.rows() * data.dimension);
  const Rows rows(values.data(), data.rows(), data.dimension);
  for (Index row = 0; row < data.rows(); ++row) data.write_dense(row, rows[row]);
  return values;
}

Numbers targets(const Dataset& data) { return {data.targets.begin(), data.targets.end()}; }

void expect_near(const Numbers& found, const Numbers& expected) {
  ASSERT_EQ(found.size(), expected.size());
  for (std::size_t k = 0; k < found.size(); ++k) EXPECT_NEAR(found[k], expected[k], 1e-14) << k;
}

class Plans : public testing::Test {
 protected:
  void SetUp() override { std::filesystem::create_directory(folder_); }
  void TearDown() override {
    std::filesystem::remove_all(folder_);
    take_notices();
  }

  std::string file(const std::string& name, const std::string& text) const {
    std::ofstream(folder_ / name) << text;
    return folder_ / name;
  }

  DataPlan plan(Targets kind, const Keys& keys, Index agents) {
    Section section("problem", "study.toml");
    for (const auto& [key, value] : keys) section.set(key, value, "study.toml:1");
    const ProblemSpec spec = read_problem_spec(section, Takes(kind));
    for (const auto& key : keys) EXPECT_TRUE(section.answered(key.first)) << key.first;
    inputs.clear();
    return plan_data(spec, 1, agents, inputs);
  }

  std::string refusal(Targets kind, const Keys& keys, Index agents) {
    try {
      plan(kind, keys, agents);
    } catch (const InputError& error) {
      return error.what();
    }
    return "";
  }

  Fingerprints inputs;

 private:
  std::filesystem::path folder_ =
      std::filesystem::temp_directory_path() / ("qdgd-plans-" + std::to_string(getpid()));
};

TEST_F(Plans, ClassesAreTheLabelsInSortedOrder) {
  for (const char* text : {"1,10\n2,9\n3,-1\n4,9.0\n", "1,pear\n2,Fig\n3,apple\n4,Fig\n"}) {
    const DataPlan data = plan(Targets::classes, {{"data", file("d", text)}}, 2);
    EXPECT_EQ(data.classes(), 3);
    EXPECT_EQ(targets(data.rows_of(first_ids(2))), (Numbers{2, 1, 0, 1}));
    EXPECT_EQ(data.rows_of(first_ids(1)).classes, 3);
    EXPECT_EQ(data.held(kTest), nullptr);
  }
}

TEST_F(Plans, TheTestSetHasTheTrainingSetsClasses) {
  const DataPlan data = plan(Targets::classes,
                             {{"data", file("d", "1,c\n2,b\n3,a\n4,d\n")},
                              {"test", file("t", "5\n6\n7\n8\n")},
                              {"test_targets", file("l", "label\nd\nz\nb\nc\n")},
                              {"classes", List{"d", "a", "c"}}},
                             1);
  EXPECT_EQ(features(data.rows_of(first_ids(1))), (Numbers{1, 3, 4}));
  EXPECT_EQ(targets(data.rows_of(first_ids(1))), (Numbers{1, 0, 2}));
  EXPECT_EQ(features(*data.held(kTest)), (Numbers{5, 8}));
  EXPECT_EQ(targets(*data.held(kTest)), (Numbers{2, 1}));
  EXPECT_EQ(data.held(kTest)->classes, 3);
  EXPECT_EQ(inputs.size(), 3);
}

TEST_F(Plans, TheTestSetIsPreparedWithTheTrainingSetsMeansAndScales) {
  // The first column has mean 4 and deviation 4, and the second 1 and 1.
  const List trainings{"0,2,0,0,0,0,1\n8,0,0,0,0,0,0\n", "1 2:2 6:0\n0 1:8\n"};
  const List tests{"16,5,0,0,0,7,1\n4,1,0,0,0,0,0\n", "1 1:16 2:5\n0 1:4 2:1\n"};
  for (const std::string& training : trainings) {
    for (const std::string& test : tests) {
      for (const bool normalize : {false, true}) {
        const DataPlan data = plan(Targets::binary,
                                   {{"data", file("d", training)},
                                    {"test", file("t", test)},
                                    {"scale", 3.0},
                                    {"standardize", true},
                                    {"normalize", normalize},
                                    {"intercept", true}},
                                   1);
        const double length = normalize ? 5 : 1;
        Numbers found = features(*data.held(kTest));
        found.resize(7);
        expect_near(found, {3 / length, 4 / length, 0, 0, 0, 0, 1});
        EXPECT_EQ(targets(*data.held(kTest)), (Numbers{1, -1}));
        EXPECT_EQ(data.held(kTest)->is_sparse(), data.is_sparse());
        EXPECT_EQ(data.is_sparse(), training == trainings[1] && !normalize);
      }
    }
  }
}

TEST_F(Plans, HoldoutPartsTheRowsBeforeTheMeansAreTaken) {
  std::string dense;
  std::string sparse;
  for (int row = 1; row <= 40; ++row) {
    dense += fmt::format("{0},0,0,0,{0}\n", row);
    sparse += fmt::format("{0} 1:{0} 4:0\n", row);
  }
  for (const std::string& text : {dense, sparse}) {
    const DataPlan data = plan(
        Targets::real, {{"data", file("d", text)}, {"holdout", 0.25}, {"standardize", true}}, 3);
    const Dataset training = data.rows_of(first_ids(3));
    ASSERT_EQ(training.rows(), 30);
    ASSERT_EQ(data.held(kTest)->rows(), 10);
    double mean = 0;
    double variance = 0;
    for (const double y : training.targets) mean += y / 30;
    for (const double y : training.targets) variance += (y - mean) * (y - mean) / 30;
    std::set<double> seen;
    for (const Dataset* part : {&training, data.held(kTest)}) {
      Numbers expected;
      for (const double y : part->targets)
        expected.insert(expected.end(), {(y - mean) / std::sqrt(variance), 0, 0, 0});
      expect_near(features(*part), expected);
      seen.insert(part->targets.begin(), part->targets.end());
    }
    EXPECT_EQ(seen.size(), 40);
    EXPECT_LT(data.held(kTest)->targets.front(), training.targets.back());
  }
}

TEST_F(Plans, ReleasedRowsAreThoseThatWouldBeCopied) {
  for (const char* split : {"contiguous", "shuffled", "sorted", "dirichlet"}) {
    for (const std::vector<AgentId>& ids :
         std::vector<std::vector<AgentId>>{{0, 1, 2, 3, 4}, {4, 2, 3, 0, 1}, {3, 1}, {0}, {4}}) {
      DataPlan data = plan(Targets::classes,
                           {{"dimension", std::int64_t{300}},
                            {"samples", std::int64_t{9}},
                            {"holdout", 0.2},
                            {"intercept", true},
                            {"split", std::string(split)}},
                           5);
      const Dataset copied = data.rows_of(ids);
      const Numbers test = features(*data.held(kTest));
      const Dataset released = data.release_rows_of(ids);
      EXPECT_EQ(features(released), features(copied));
      EXPECT_EQ(targets(released), targets(copied));
      EXPECT_EQ(released.offsets, copied.offsets);
      EXPECT_EQ(released.classes, 10);
      EXPECT_EQ(features(*data.held(kTest)), test);
      EXPECT_EQ(data.rows(), 36);
      EXPECT_EQ(data.dimension(), 301);
    }
  }
}

TEST_F(Plans, GeneratedClassesOverlapAndDependOnTheFeatures) {
  // In one dimension each hidden vector is -1 or 1, so a class is likelier on one side of 0.
  const Keys keys{{"dimension", std::int64_t{1}},
                  {"samples", std::int64_t{4000}},
                  {"classes", std::int64_t{8}}};
  const DataPlan data = plan(Targets::classes, keys, 2);
  const Dataset rows = data.rows_of(first_ids(2));
  EXPECT_EQ(data.classes(), 8);
  for (int label = 0; label < 8; ++label) {
    std::array<double, 2> sides{};
    for (Index r = 0; r < rows.rows(); ++r)
      sides[rows.values[r] > 0 ? 1 : 0] += rows.targets[r] == label ? 1 : 0;
    EXPECT_GT(std::min(sides[0], sides[1]), 50);
    EXPECT_GT(std::abs(std::log(sides[0] / sides[1])), 0.5);
  }
  const Numbers second = targets(data.rows_of(std::vector<AgentId>{1}));
  EXPECT_TRUE(std::equal(second.begin(), second.end(), rows.targets.begin() + 4000));
}

TEST_F(Plans, UnlabelledDataHasOneRowAnAgent) {
  const Keys keys{{"data", file("d", "name,a,b\nx,1,2\ny,3,4\n")}, {"exclude", List{"name"}}};
  const Dataset rows = plan(Targets::unlabelled, keys, 2).rows_of(first_ids(2));
  EXPECT_EQ(features(rows), (Numbers{1, 2, 3, 4}));
  EXPECT_EQ(targets(rows), (Numbers{0, 0}));
  EXPECT_EQ(features(plan(Targets::unlabelled, keys, 1).rows_of(first_ids(1))), (Numbers{1, 2}));
  EXPECT_NE(refusal(Targets::unlabelled, keys, 3).find("network.agents = 2"), std::string::npos);
  const DataPlan generated = plan(Targets::unlabelled, {{"dimension", std::int64_t{3}}}, 4);
  EXPECT_EQ(targets(generated.rows_of(first_ids(4))), Numbers(4));
  EXPECT_EQ(generated.rows_of(first_ids(4)).values.size(), 12);
}

TEST_F(Plans, PlainRowsAreOneRowIfTheyAreOneColumn) {
  int name = 0;
  for (const char* text : {"0\n1\n2\n", "x\n0\n1\n2\n", "0,1,2\n", "0 1 2", "7 2:1 3:2\n"}) {
    const Dataset rows = read_rows(file(std::to_string(++name), text), "start", inputs).data;
    EXPECT_EQ(rows.rows(), 1) << text;
    EXPECT_EQ(Numbers(rows.values.begin(), rows.values.end()), (Numbers{0, 1, 2})) << text;
  }
  EXPECT_EQ(read_rows(file("two", "1,2,3\n4,5,6\n"), "start", inputs).data.rows(), 2);
  try {
    read_rows(file("words", "a,1\nb,2\n"), "start", inputs);
    FAIL();
  } catch (const InputError& error) {
    EXPECT_TRUE(std::string(error.what()).starts_with("start: "));
    EXPECT_EQ(std::string(error.what()).find("problem."), std::string::npos);
  }
}

TEST_F(Plans, ReadingCanBeInterrupted) {
  const std::string path = file("d", "1,2\n3,4\n");
  std::string heard;
  const HeartbeatListener listener([&](const std::string& activity) {
    heard = activity;
    return true;
  });
  usleep(60'000);
  EXPECT_THROW(plan(Targets::real, {{"data", path}}, 1), Interrupted);
  EXPECT_EQ(heard, "reading " + path);
}

}  // namespace
}  // namespace qdgd
