#pragma once

#include <cstdint>
#include <limits>
#include <map>
#include <memory>
#include <string>

#include "qdgd/algorithm.hpp"
#include "qdgd/quantizer.hpp"
#include "qdgd/rows.hpp"

namespace qdgd {

// Stepsizes that hold for a number of rounds.
struct Stage {
  static constexpr std::int64_t kForever = std::numeric_limits<std::int64_t>::max();

  double alpha = 0;
  double epsilon = 1;
  std::int64_t rounds = kForever;
  std::int64_t phase = 1;  // a label; `qdgd plot` marks where it changes
  double coupling = 1;     // in (0, 1], for a rule with momentum; 1 is none
};

// What the agents report to a schedule that listens, at the end of a stage.
struct Feedback {
  double consensus = 0;          // the mean of |x_i - mean x|^2
  double variance = 0;           // the mean of |Q(v) - v|^2 over the agents and the stage's rounds
  double gradient_variance = 0;  // an estimate of the mean of |g - grad f_i|^2, under a batch
  double drift = 0;              // |mean x - mean x at the stage's start|^2
  // The largest and the mean of the agents' L at their own x, if the schedule hears those.
  double smoothness = 0;
  double mean_smoothness = 0;
};

struct ScheduleTraits {
  bool listens = false;          // it is given feedback, whose bits are counted
  bool needs_curvature = false;  // it is given L and mu, which take time to compute
  bool needs_beta = false;       // it is given beta, which takes time too
  bool takes_advice = false;  // it is given all of the context, and the algorithm its advised keys
  bool hears_curvature = false;  // each report holds the agent's L too
  bool assumes_qdgd = false;     // it finds stepsizes for QDGD's update; any other gets a warning
};

// Of W's eigenvalues, leaving out the mean's 1; and of its diagonal.
struct Mixing {
  double lowest = 0;
  double second = 0;
  double least_own_weight = 0;
};

// On a normal vector x, Q(x) is about gain x, plus an error of variance noise |x|^2. A quantizer
// whose error is not relative counts as exact.
struct QuantizerResponse {
  double gain = 1;
  double noise = 0;
};

// The graph's degrees, and how the network differs from a fixed and perfect one.
struct NetworkOutline {
  Index largest_degree = 0;
  double mean_degree = 0;
  Index turns = 1;  // graphs that are taken in turn
  bool directed = false;
  double least_mass = 1;  // the least y at which y <- Wy rests, from y = 1
  double awake = 1;       // the chance that an agent takes part in a round
  double arrivals = 1;    // that one which does gets a new message on a link of the round's graph
  double staleness = 0;   // the mean age in rounds of the messages that are mixed
  double loss_variance = 0;  // of whether a message is missed, summed over the rounds of a burst
  double connectivity = 0;   // about the least positive eigenvalue of the unweighted Laplacian
};

// What a schedule may know of the run. The minimiser is not part of it.
struct ScheduleContext {
  Index agents = 0;
  Index dimension = 0;
  QuantizerTraits quantizer;
  double smoothness = 0;  // L: the largest curvature of any f_i at 0
  double curvature = 0;   // mu: the smallest positive curvature of f at 0
  double beta = 0;

  // For a schedule that takes advice. Under `batch`, both L then include what a batch adds.
  double mean_smoothness = 0;  // the mean over the agents of their largest curvatures
  double convexity = 0;        // the part of mu that holds everywhere: l2
  double flat_share = 1;       // about how many of its directions an agent's own cost is flat in
  Mixing mixing = {};
  QuantizerResponse response = {};
  std::map<std::string, double> advised_keys = {};  // from earlier in the run; they cannot change
  NetworkOutline network = {};
  bool quadratic = false;  // the curvatures are the same everywhere
  // The two L at 0. They differ from those above once `auto` has measured L where the agents are.
  double first_smoothness = 0;
  double first_mean_smoothness = 0;
  double batch_smoothness = 0;  // what a batch adds to both L
};

// What the configuration alone says of the run.
struct RunOutline {
  std::shared_ptr<const Algorithm> algorithm;
  bool quadratic = false;  // the curvatures are the same everywhere
  bool convex = true;
  bool stochastic = false;  // the gradients are noisy
};

// It lives on rank 0. It must be a function of its keys, the context and the feedback: a run is
// resumed by replaying the feedback to a new one.
class Schedule {
 public:
  virtual ~Schedule() = default;

  virtual Stage first(const ScheduleContext& context) = 0;
  // The stage that starts at `round`, where the last one ended.
  virtual Stage next(std::int64_t round, const Feedback& feedback) = 0;
  virtual ScheduleTraits traits() const { return {}; }
  // Called once, before the other three.
  virtual void prepare(const RunOutline& /*outline*/) {}
};

}  // namespace qdgd
