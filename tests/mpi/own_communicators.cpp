// A program that starts MPI itself, and runs studies on parts of its world. It needs 5 ranks.
#include <gtest/gtest.h>

#include <csignal>
#include <qdgd/mpi.hpp>
#include <qdgd/qdgd.hpp>

namespace {

constexpr const char* kStudy = R"(
  iterations = 300
  network = { agents = 9 }
  problem = { dimension = 4 }
  quantizer = { kind = "grid", step = 0.01 }
  output = { every = 10 }
)";

// The even ranks are one part, and the odd ranks another.
class TwoParts : public testing::Test {
 protected:
  TwoParts() {
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_split(MPI_COMM_WORLD, rank_ % 2, rank_, &part_);
    options_.communicator = qdgd::communicator(part_);
    options_.overrides = {"seed=" + std::to_string(rank_ % 2)};
  }
  ~TwoParts() override { MPI_Comm_free(&part_); }

  qdgd::Array alone(const std::string& name, const std::string& setting) const {
    return qdgd::run_study(kStudy, {.overrides = {options_.overrides[0], setting}})
        .results.array("default", name);
  }

  int rank_ = 0;
  MPI_Comm part_ = MPI_COMM_NULL;
  qdgd::StudyOptions options_;
};

TEST_F(TwoParts, RunTwoStudiesAndStopOneFromItsCallback) {
  const qdgd::StudyOutcome whole = qdgd::run_study(kStudy, options_);
  std::vector<double> errors;
  options_.on_sample = [&](const qdgd::Measurement& now) {
    errors.push_back(now.values.at("error"));
    return now.round < 120;
  };
  const qdgd::StudyOutcome cut = qdgd::run_study(kStudy, options_);

  EXPECT_EQ(whole.finished, 1);
  EXPECT_EQ(whole.results.text("default", "status"), "finished");
  EXPECT_EQ(whole.results.number("default", "ranks"), rank_ % 2 == 0 ? 3 : 2);
  EXPECT_EQ(whole.results.array("default", "x_final").values,
            alone("x_final", "iterations=300").values);
  EXPECT_EQ(cut.left, 1);
  EXPECT_EQ(cut.results.text("default", "status"), "interrupted");
  for (const char* name : {"x_final", "link_bits", "error"})
    EXPECT_EQ(cut.results.array("default", name).values, alone(name, "iterations=120").values);
  EXPECT_EQ(errors,
            rank_ < 2 ? cut.results.array("default", "error").values : std::vector<double>());
}

TEST_F(TwoParts, LeaveTheCallersMessagesAndSignalsAlone) {
  int mail = 0;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Irecv(&mail, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, part_, &request);
  options_.groups = 2;
  options_.overrides.emplace_back("sweep.replicates=[1, 2, 3]");
  EXPECT_EQ(qdgd::run_study(kStudy, options_).results.runs().size(), 3);
  int arrived = 0;
  MPI_Test(&request, &arrived, MPI_STATUS_IGNORE);
  EXPECT_EQ(arrived, 0);
  MPI_Cancel(&request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  for (const int signal : {SIGUSR1, SIGTERM, SIGINT, SIGALRM}) {
    struct sigaction action {};
    sigaction(signal, nullptr, &action);
    EXPECT_TRUE(action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) << signal;
  }
}

// It throws on the world's last two ranks.
struct Faulty : qdgd::Algorithm {
  void send(qdgd::Block& block, const qdgd::Step& step) const override {
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (step.round == 33 && rank >= 3) throw std::out_of_range("a fault");
    block.publish(0, block.x());
  }
  void receive(qdgd::Block& /*block*/, const qdgd::Step& /*step*/) const override {}
};

TEST_F(TwoParts, ThrowOnEveryRankAndCanGoOn) {
  EXPECT_THROW(qdgd::run_study("iterations = -1", options_), qdgd::InputError);
  qdgd::Registry registry;
  registry.algorithms.add<Faulty>("qdgd");
  try {
    qdgd::run_study(kStudy, options_, registry);
    ADD_FAILURE() << "nothing was thrown";
  } catch (const std::runtime_error& error) {
    EXPECT_STREQ(error.what(), rank_ % 2 == 0 ? "on rank 2: a fault" : "on rank 1: a fault");
  }
  EXPECT_EQ(qdgd::run_study(kStudy, options_).finished, 1);
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  testing::InitGoogleTest(&argc, argv);
  const int status = RUN_ALL_TESTS();
  MPI_Finalize();
  return status;
}
