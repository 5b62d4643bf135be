#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "qdgd/quantizer.hpp"
#include "qdgd/random.hpp"

namespace qdgd {

class Block;
struct ScheduleContext;

struct Step {
  double alpha = 0;
  double epsilon = 1;
  std::int64_t round = 0;
  RandomKey shared_key{};
  double coupling = 1;  // the stage's, for a rule with momentum
  int exchange = 0;     // of the round, from 0

  // This round's stream that all agents share, as for a coin that says whether to communicate.
  Random shared() const { return {shared_key, 0}; }
};

// The quantizers under which an algorithm has a guarantee. Any other gets a warning.
enum class Tolerates {
  unbiased,
  unbiased_relative,  // unbiased, with an error that vanishes with the message
  contractive,        // E|Q(x) - x|^2 < |x|^2
  exact,
};

// Where an algorithm comes to rest at the stepsizes that it advises, on exact gradients.
enum class Rests {
  unknown,  // it gives no advice, so `auto` is `balanced`
  at_minimiser,
  near_minimiser,  // the nearer the smaller alpha is, so `auto` lowers it as the run goes
};

// What an algorithm needs of the mixing matrix.
enum class Weights {
  doubly_stochastic,
  symmetric,          // any other doubly stochastic one gets a warning
  column_stochastic,  // it takes any directed graph
};

// What an algorithm asks of the schedule `auto`.
struct Advice {
  double alpha = 0;
  double epsilon = 1;
  std::map<std::string, double> keys;  // a value for each of the traits' `advised_keys`
  bool bold = false;       // it may be past the limit of stability, so the agents report more often
  double pace = 1;         // a round moves the mean by alpha times this many gradients
  bool keeps_mean = true;  // the quantizer's noise does not move the mean
  double coupling = 1;     // for `Step`; unlike a key, it may change as the run goes
};

// A run that has diverged, grown or stalled, for its algorithm to explain.
struct Failure {
  double alpha = 0;    // the largest in the run
  double epsilon = 0;  // the largest in the run
  QuantizerTraits quantizer;
};

// Something that a rule publishes.
struct Message {
  Index width = 0;                          // 0 for that of x
  std::string quantizer = {};               // a kind's name; "" for the run's, with the run's keys
  std::map<std::string, double> keys = {};  // of a kind that is named
  bool on_links = false;                    // each neighbour gets its own, through `links()`
};

struct AlgorithmTraits {
  int states = 1;    // vectors that an agent keeps, x included; all but x start at 0
  int messages = 1;  // vectors that it publishes to all neighbours in a round, at most 8
  Tolerates tolerates = Tolerates::unbiased;
  std::string codec = "delta";  // the default
  bool uses_epsilon = true;     // if not, setting it gets a warning
  Rests rests = Rests::unknown;
  std::vector<std::string> advised_keys = {};  // its own, which `auto` sets unless the user has
  // Each call is costly, as an interpreter's are, so it wants many more agents in a block.
  bool large_blocks = false;

  Weights weights = Weights::doubly_stochastic;
  // Its messages are changes, which the receivers add up. A missing one then counts as zero, and W
  // must not change.
  bool sends_increments = false;
  int scalars = 0;          // numbers that an agent keeps; they start at 0
  int scalar_messages = 0;  // numbers that it publishes in a round, at most 8
  int link_states = 0;      // vectors that it keeps for each link; they start at 0
  int link_messages = 0;    // vectors that it publishes on each link in a round, at most 8
  double epsilon = 1;       // the default of a schedule's key `epsilon`
  // Its update is x <- (1 - epsilon) x + epsilon W Q(x) - alpha epsilon g. Choi and Lee's bounds,
  // and the schedule `balanced`, then hold for it.
  bool qdgd_update = false;
  int gradient_state = 0;  // the state near which it takes its gradients; `auto` measures L there

  int exchanges = 1;  // in a round, each with its `send` and `receive`
  // Each of these lists, unless it is empty, takes the place of the counts above. The messages for
  // all neighbours are numbered from 0, and so are those on links. A width of 0 is that of x.
  std::vector<Message> sends = {};
  std::vector<Index> state_widths = {};
  std::vector<Index> link_state_widths = {};
  bool tolerates_loss = false;  // it makes up for messages that are lost or late
  bool chooses_links = false;   // `talks` is asked
};

// An update rule. An exchange is `send` for every block, and then `receive` for every block.
// Whatever it must remember goes in the block's states, which checkpoints hold.
class Algorithm {
 public:
  virtual ~Algorithm() = default;

  virtual AlgorithmTraits traits() const { return {}; }
  // Before the first round, with x at its starting point.
  virtual void start(Block& /*block*/) const {}
  // Must publish each of the messages once. If there are several exchanges, or `sends` lists the
  // messages, it may leave some out, by the step and the keys alone.
  virtual void send(Block& block, const Step& step) const = 0;
  virtual void receive(Block& block, const Step& step) const = 0;
  // Before x is measured or stored: for a rule that derives x from its other states.
  virtual void observe(Block& /*block*/) const {}
  // In a round in which this is false, `send` publishes nothing, `receive` is not called, and no
  // bits are spent. It must depend on the step and the keys alone.
  virtual bool communicates(const Step& /*step*/) const { return true; }
  // The fastest constant stepsizes that are safe. It is asked only if the traits say where it
  // rests.
  virtual Advice advise(const ScheduleContext& /*context*/) const { return {}; }
  // A likely cause that lies in its own keys, with the mend, as in "its memory, as 0.9 is too
  // much; lower algorithm.memory". If this is "", the verdict looks to the data and the stepsizes.
  virtual std::string explain_failure(const Failure& /*failure*/) const { return ""; }
  // Called once, before any method but `traits`, whose answer it may change.
  virtual void prepare(const Shapes& /*shapes*/) {}
  // Sets `answers[k]` to 0 if in this exchange senders[k] sends nothing to receivers[k], which then
  // costs no bits. It must depend on the two ids, the step and the keys alone.
  virtual void talks(const Step& /*step*/, std::span<const AgentId> /*senders*/,
                     std::span<const AgentId> /*receivers*/,
                     std::span<std::uint8_t> /*answers*/) const {}
};

}  // namespace qdgd
