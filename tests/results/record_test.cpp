#include <gtest/gtest.h>

#include <cmath>

#include "results/results_writer.hpp"
#include "results/run_record.hpp"

namespace qdgd {
namespace {

const SeriesList kSeries{{{"zeal", "A measure"}, {"awe", "Another"}}, {{"steps", "A counter"}}};

RunRecord two_replicates() {
  RunRecord record{kSeries, {}, std::vector<Replicate>(2)};
  for (const std::int64_t round : {0, 10, 15})
    record.add_sample(record.replicates[0], kSeries,
                      {round, {1.0 * round, NAN}, {std::uint64_t{7} + round}});
  record.add_sample(record.replicates[1], kSeries, {0, {-1, -2}, {3}});
  record.replicates[0].totals = {22};
  record.replicates[1].feedback = {{1, 2, 3, 4}};
  return record;
}

TEST(Record, ComesBackWithWhateverSeriesItHad) {
  MemoryWriter writer;
  write_record(writer, {"run"}, {}, two_replicates(), 1);
  EXPECT_EQ(writer.contents().read<double>("/runs/run/steps"),
            (std::vector<double>{7, 17, 22, 3, 3, 3}));
  const RunRecord read = read_record(writer.contents(), "/runs/run");
  EXPECT_EQ(read.series.measures.size(), 2);
  EXPECT_EQ(read.series.counters.at(0).description, "A counter");
  EXPECT_EQ(samples_taken(writer.contents(), "/runs/run"), (std::vector<Index>{3, 1}));
  EXPECT_EQ(read.value(read.replicates[0], "zeal", 2), 15);
  EXPECT_TRUE(std::isnan(read.value(read.replicates[0], "awe", 2)));
  EXPECT_EQ(read.value(read.replicates[1], "awe", 0), -2);
  EXPECT_EQ(read.replicates[0].totals, std::vector<std::uint64_t>{22});
  EXPECT_EQ(read.replicates[1].feedback.at(0).drift, 4);
}

TEST(Record, KeepsItsOwnSeriesWhenSamplesBringOthers) {
  RunRecord record = two_replicates();
  Replicate& second = record.replicates[1];
  record.add_sample(second, {{{"new", ""}, {"awe", ""}}, {}}, {10, {5, 6}, {}});
  EXPECT_EQ(record.value(second, "awe", 1), 6);
  EXPECT_TRUE(std::isnan(record.value(second, "zeal", 1)) &&
              std::isnan(record.value(second, "new", 1)));
  EXPECT_EQ(record.value(second, "steps", 1), 3);
}

TEST(Record, DropsALastSampleThatALongerRunLacks) {
  RunRecord record = two_replicates();
  record.drop_samples_not_in({.iterations = 15, .output = {.every = 10}});
  EXPECT_EQ(record.replicates[0].samples, 3);
  record.drop_samples_not_in({.iterations = 30, .output = {.every = 10}});
  EXPECT_EQ(record.replicates[0].samples, 2);
  EXPECT_EQ(record.sample_rounds, (std::vector<std::int64_t>{0, 10}));
}

TEST(Sampling, NeverTakesMoreThanItsForecast) {
  for (const double growth : {1.001, 1.02, 1.5, 7.0}) {
    for (const std::int64_t iterations : {0, 1, 77, 100'000'000}) {
      const RunSpec spec{.iterations = iterations, .output = {.growth = growth}};
      Index samples = 1;
      for (std::int64_t round = 0; round < iterations; round = spec.sample_after(round)) ++samples;
      EXPECT_LE(samples, spec.most_samples());
      EXPECT_GE(3 * samples, spec.most_samples());
    }
  }
}

}  // namespace
}  // namespace qdgd
