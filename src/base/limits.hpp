#pragma once

#include <cstdint>

// The stated limits; docs/configuration.md lists them.
namespace qdgd::limits {

constexpr std::int64_t kAgents = 1'000'000'000;
constexpr std::int64_t kDimension = 100'000'000;
constexpr std::int64_t kSamplesAnAgent = 1'000'000'000;
constexpr std::int64_t kClasses = 1'000'000;
constexpr std::int64_t kIterations = 4'000'000'000;  // the round is one word of Philox's counter
constexpr std::int64_t kReplicates = 1'000'000;      // 20 bits of another
constexpr double kHold = 1000;
constexpr int kMessages = 8;
constexpr int kExchanges = 10'000;  // in a round
constexpr std::int64_t kDelay = 10'000;
constexpr std::int64_t kEvents = 1LL << 28;  // numbers that a run stores
constexpr std::int64_t kAgentSets = 1'000;
constexpr std::int64_t kRuns = 100'000;
constexpr std::int64_t kNameBytes = 1'000;
constexpr std::int64_t kConfigBytes = 16LL << 20;
constexpr std::int64_t kLineBytes = 64LL << 20;
constexpr std::int64_t kTextBytes = 64LL << 30;
// A compressed file may always grow to kFreeExpansionBytes, and past that kExpansionRatio times.
constexpr std::int64_t kFreeExpansionBytes = 256LL << 20;
constexpr std::int64_t kExpansionRatio = 200;
// A coordinate past this has diverged. Its square, summed over all agents, is still finite.
constexpr double kMagnitude = 1e100;

}  // namespace qdgd::limits
