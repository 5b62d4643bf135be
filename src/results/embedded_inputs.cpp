#include <algorithm>

#include "base/memory.hpp"
#include "input/bytes/byte_stream.hpp"
#include "results/stored_study.hpp"

namespace qdgd {
namespace {

std::string path_of(const std::string& name) {
  return "/study/embedded/" + name.substr(kEmbeddedMark.size());
}

}  // namespace

void write_embedded(Store& store, const Fingerprints& inputs) {
  constexpr Index kPiece = 1 << 24;
  for (const auto& input : inputs) {
    const std::string_view* bytes = EmbeddedFiles::find(input.first);
    for (Index first = 0; bytes != nullptr && first < std::ssize(*bytes); first += kPiece) {
      const Index count = std::min(kPiece, std::ssize(*bytes) - first);
      store.apply({Edit::Kind::slab, path_of(input.first),
                   "The bytes of an input file that was given in memory", Element::byte,
                   Shape{std::ssize(*bytes)}, Shape{first}, Shape{count},
                   std::string(bytes->substr(first, count))});
    }
  }
}

void read_embedded(const Hdf5File& file, const Fingerprints& inputs, EmbeddedFiles& into) {
  for (const auto& [name, recorded] : inputs) {
    if (!is_embedded(name)) continue;
    const std::string path = path_of(name);
    const Shape shape = file.shape(path);
    require_memory(static_cast<double>(element_count(shape)), "the stored input " + name,
                   "use a machine with more memory");
    std::string bytes(element_count(shape), '\0');
    file.read_slab(path, Shape(shape.size()), shape, Element::byte, bytes.data());
    into.add(name, std::move(bytes));
    if (fingerprint(name) != recorded) throw Hdf5Error(path + " is not as it was written");
  }
}

}  // namespace qdgd
