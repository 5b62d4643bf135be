// A table from Python. The first bytes pick the keys and the arrays' numbers, and the rest is
// frame.json.
#include "target.hpp"

namespace qdgd {
namespace {

constexpr std::size_t kChoiceBytes = 24;

class Drawn final : public NumberReader {
 public:
  explicit Drawn(Choices& choices) : choices_(choices) {}
  void read(std::span<double> values) override {
    for (double& value : values)
      value = choices_.among<double>({0, 1, 0, 1, 0, 1, 0, 1, 2, -1, 0.5, NAN, 1e300});
  }

 private:
  Choices& choices_;
};

class FrameFile final : public ArrayFile {
 public:
  FrameFile(Choices& choices, std::string json) : choices_(choices), json_(std::move(json)) {
    noun = "array";
    arrays = {{.name = "A", .shape = {3, 3}, .fortran_order = choices.below(2) == 0}};
    if (choices.below(2) == 0)
      arrays.push_back({.name = "y", .shape = {choices.among<Index>({3, 4})}});
  }
  std::unique_ptr<NumberReader> numbers(const ListedArray& /*array*/) override {
    return std::make_unique<Drawn>(choices_);
  }
  std::vector<std::string> texts(const ListedArray& /*array*/) override { return {}; }
  std::string document(const std::string& /*name*/) override { return json_; }

 private:
  Choices& choices_;
  std::string json_;
};

}  // namespace
}  // namespace qdgd

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace qdgd;
  if (size <= kChoiceBytes) return 0;
  Choices choices({data, kChoiceBytes});
  const std::string first{kColumnNumber, '1'};
  const DataSource source{.path = "input",
                          .kind = choices.among({Targets::classes, Targets::binary, Targets::real,
                                                 Targets::unlabelled}),
                          .target = choices.among<std::string>({"", "a", first}),
                          .agent = choices.among<std::string>({"", "b", first}),
                          .categories = choices.among({Categories::one_hot, Categories::refuse})};
  FrameFile file(choices, std::string(data + kChoiceBytes, data + size));
  read_or_refuse([&] {
    Table table = read_array_table(file, source);
    require_sound(table, source);
    for (const auto& [feature, labels] : table.categories) {
      const Column column(table.data, feature);
      for (Index row = 0; row < column.rows; ++row)
        require(column[row] >= 0 && column[row] < static_cast<double>(labels.size()));
    }
  });
  return 0;
}
