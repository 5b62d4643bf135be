// The bytes describe the datasets of a sound file, so that this tries our reader and not HDF5's
// parser.
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "hdf5/file.hpp"
#include "input/tables/table.hpp"
#include "target.hpp"

namespace qdgd {
namespace {

class Choices {
 public:
  explicit Choices(std::span<const std::uint8_t> bytes) : bytes_(bytes) {}

  std::size_t below(std::size_t bound) {
    return bytes_.empty() ? 0 : bytes_[next_++ % bytes_.size()] % bound;
  }
  template <class T>
  T among(std::initializer_list<T> options) {
    return options.begin()[below(options.size())];
  }

 private:
  std::span<const std::uint8_t> bytes_;
  std::size_t next_ = 0;
};

Edit some_dataset(const char* name, Choices& choices) {
  Edit edit{.kind = Edit::Kind::dataset, .path = name, .element = Element::text};
  edit.shape.resize(choices.among({0, 1, 1, 2, 2, 2, 3}));
  for (Index& extent : edit.shape) extent = choices.among({0, 1, 2, 3, 3, 3, 4});
  const Index count = element_count(edit.shape);
  if (choices.below(5) == 0) {
    for (Index k = 0; k < count; ++k)
      edit.texts.emplace_back(choices.among({"no", "Yes", "", "1", "1,5", "\xff"}));
    return edit;
  }
  const bool odd = choices.below(4) == 0;
  std::vector<double> values(count);
  for (double& value : values)
    value = odd ? choices.among<double>({-0.0, 2.5, 1e308, NAN, INFINITY}) : choices.among({0, 1});
  return std::move(edit).holding<double>(values);
}

void write_file(const std::string& path, Choices& choices) {
  Hdf5File file(path, Hdf5File::Mode::create);
  for (const char* name : {"/A", "/y", "/set/X", "/set/labels", "/p", "/P"}) {
    if (choices.below(3) == 0) file.apply(some_dataset(name, choices));
  }
  file.close();
}

}  // namespace
}  // namespace qdgd

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace qdgd;
  Choices choices({data, size});
  DataSource source{.path = std::filesystem::temp_directory_path() /
                            ("qdgd-input-" + std::to_string(getpid()))};
  const std::string second_column{kColumnNumber, '2'};
  source.kind = choices.among({Targets::binary, Targets::real});
  source.features = choices.among({"", "", "", "p", "/set/x"});
  source.target = choices.among({"", "", "", "P", "y", second_column.c_str()});
  if (choices.below(5) == 0) source.exclude = {choices.among({"p", second_column.c_str()})};
  source.transposed = choices.among({"auto", "auto", "true", "false"});
  write_file(source.path, choices);
  read_or_refuse([&] {
    const Dataset table = read_table(source).data;
    const auto finite = [](double value) { return std::isfinite(value); };
    require(table.rows() > 0 && table.dimension > 0 &&
            std::ssize(table.values) == table.rows() * table.dimension);
    require(std::all_of(table.values.begin(), table.values.end(), finite) &&
            std::all_of(table.targets.begin(), table.targets.end(), finite));
  });
  std::filesystem::remove(source.path);
  return 0;
}
