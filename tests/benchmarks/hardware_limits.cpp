// What one core can do, for the workloads to be held against: stream memory, and do a round's
// arithmetic on agents that fit in its cache, with the vector kernels and with the plain ones.
#include <benchmark/benchmark.h>

#include "base/memory.hpp"
#include "kernels/kernels.hpp"
#include "problem/dataset.hpp"
#include "support.hpp"

namespace qdgd {
namespace {

// Two arrays read and one of them written back, as a round does with its data and its states.
void stream(benchmark::State& state) {
  constexpr Index kSize = 48 << 20;
  const Buffer<double> read(kSize, 1.0);
  Buffer<double> written(kSize, 0.0);
  for ([[maybe_unused]] auto pass : state) {
    kernels().add_scaled(read.data(), kSize, 0.5, written.data());
    benchmark::ClobberMemory();
  }
  state.SetBytesProcessed(state.iterations() * kSize * 3 * 8);
}

// Random numbers, levels, mixing and gradients; no bit counts or engine. The arguments are the
// dimension, the degree, the agents, whether they are one run, and whether the kernels are plain.
void arithmetic(benchmark::State& state) {
  constexpr Index kSamples = 5;
  const Index n = state.range(0);
  const Index degree = state.range(1);
  const Index agents = state.range(2);
  const Kernels& k = state.range(4) != 0 ? plain_kernels() : kernels();
  Dataset data = generate_data({.dimension = n, .samples = kSamples}, 1, agents, first_ids(agents));
  interleave(data);
  const std::vector<double> weights(agents * degree, 0.5 / static_cast<double>(degree + 1));
  const std::vector<double> kept(agents, 0.5 + weights.front());
  const std::vector<AgentId> ids = first_ids(agents);
  std::vector<Index> links(agents + 1);
  for (Index i = 0; i <= agents; ++i) links[i] = i * degree;
  std::vector<std::uint32_t> neighbours(agents * degree);
  for (Index k = 0; k < agents * degree; ++k) neighbours[k] = k / degree + k % degree;
  LinkBlock block{links.data(), neighbours.data(), weights.data(), kept.data()};
  const std::array<Index, 2> run{0, agents};
  if (state.range(3) != 0)
    block.runs = {run.data(), links.data(), neighbours.data(), weights.data(), kept.data()};
  Buffer<Narrow> levels((agents + degree) * n + kNarrowSlack, 0);
  Matrix states(2 * agents, n);
  const Rows x = states.slice(0, agents);
  const Rows g = states.slice(agents, agents);
  RandomKey key;
  for ([[maybe_unused]] auto round : state) {
    ++key.round;
    k.narrow_grid_levels(key, ids.data(), x, 100, levels.data());
    if (data.interleaved_agents == agents) {
      k.interleaved_gradients({data.values.data(), data.targets.data(), kSamples, Loss::squared, 2},
                              x, g.data());
    } else {
      k.linear_gradients(
          {data.values.data(), data.targets.data(), data.offsets.data(), Loss::squared, 2}, x,
          g.data());
    }
    k.mix_narrow(block, levels.data(), 0.01, x, x.data());
    k.add_scaled(g.data(), g.size(), -0.05 / static_cast<double>(n), x.data());
    benchmark::ClobberMemory();
  }
  state.SetItemsProcessed(state.iterations() * agents);
}

// Multiply-adds of the layers' kernel, on one tile that stays in the first cache.
void products(benchmark::State& state) {
  constexpr Index kRows = 4;
  constexpr Index kPoints = 6;
  constexpr Index kWidth = 384;
  const Buffer<double> numbers((kRows + kPoints) * kWidth, 1.0);
  std::array<double, kRows * kPoints> results{};
  for ([[maybe_unused]] auto pass : state) {
    kernels().pair_products({numbers.data(), kRows, kWidth},
                            {&numbers[kRows * kWidth], kPoints, kWidth}, kWidth,
                            {results.data(), kPoints, 1});
    benchmark::ClobberMemory();
  }
  state.SetItemsProcessed(state.iterations() * kRows * kPoints * kWidth);
}

BENCHMARK(stream);
BENCHMARK(products);
BENCHMARK(arithmetic)->Args({10, 8, 16, 0, 0})->Args({10, 4, 48, 1, 0})->Args({2000, 2, 4, 0, 0});
BENCHMARK(arithmetic)->Args({10, 8, 16, 0, 1})->Args({10, 4, 48, 1, 1})->Args({2000, 2, 4, 0, 1});

}  // namespace
}  // namespace qdgd

BENCHMARK_MAIN();
