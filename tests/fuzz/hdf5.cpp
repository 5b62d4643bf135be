// The bytes describe the datasets of a sound file, so that this tries our reader and not HDF5's
// parser.
#include <cmath>

#include "hdf5/file.hpp"
#include "input/tables/table.hpp"
#include "target.hpp"

namespace qdgd {
namespace {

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
  for (const char* name :
       {"/A", "/y", "/set/X", "/set/labels", "/p", "/P", "/x_train", "/x_test", "/y_test"}) {
    if (choices.below(3) == 0) file.apply(some_dataset(name, choices));
  }
  file.close();
}

}  // namespace
}  // namespace qdgd

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace qdgd;
  Choices choices({data, size});
  const ScratchFile file("");
  DataSource source{.path = file.path};
  const std::string second_column{kColumnNumber, '2'};
  source.kind = choices.among({Targets::binary, Targets::real, Targets::unlabelled});
  source.role = choices.among({DataSource::Role::training, DataSource::Role::test});
  if (source.kind != Targets::unlabelled && choices.below(4) == 0) source.targets = file.path;
  source.features = choices.among({"", "", "", "p", "/set/x", "x_train"});
  source.target = choices.among({"", "", "", "P", "y", second_column.c_str()});
  if (choices.below(5) == 0) source.exclude = {choices.among({"p", second_column.c_str()})};
  source.transposed = choices.among({"auto", "auto", "true", "false"});
  write_file(source.path, choices);
  read_or_refuse([&] { require_sound(read_table(source), source); });
  return 0;
}
