// Stands in for libFuzzer in the ordinary build: each seed, and fixed random edits of it.
#include <filesystem>
#include <fstream>
#include <iterator>
#include <vector>

#include "base/random.hpp"
#include "target.hpp"

int main(int argc, char** argv) {
  constexpr int kMutations = 1500;
  int seeds = 0;
  for (const auto& entry : std::filesystem::directory_iterator(argc > 1 ? argv[1] : ".")) {
    std::ifstream file(entry.path(), std::ios::binary);
    const std::vector<std::uint8_t> seed(std::istreambuf_iterator<char>(file), {});
    for (int mutation = 0; mutation < kMutations; ++mutation) {
      qdgd::Random random(qdgd::random_key(1, qdgd::Purpose::probe), mutation);
      std::vector<std::uint8_t> input = seed;
      for (int edit = 0; edit < mutation % 7; ++edit) {
        input[random.below(input.size())] =
            random.below(4) == 0 ? random.bits() : seed[random.below(seed.size())];
      }
      if (mutation % 5 == 4) input.resize(random.below(input.size()));
      LLVMFuzzerTestOneInput(input.data(), input.size());
    }
    ++seeds;
  }
  return seeds > 0 ? 0 : 1;
}
