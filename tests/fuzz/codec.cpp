// The first bytes pick a quantizer, a codec and a dimension; the rest is a stream of messages.
// What decodes must dequantize safely, and come back the same when encoded again.
#include "compress/codec.hpp"

#include <cstring>

#include "qdgd/registry.hpp"
#include "support.hpp"
#include "target.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace qdgd;
  if (size < 3) return 0;
  static const Registry kRegistry;
  const std::vector<std::string> kinds = kRegistry.quantizers.names();
  const Index n = 1 + data[2] % 40;
  Section keys =
      section_of({{"step", 0.5}, {"levels", std::int64_t{1} + data[2]}, {"k", (n + 1) / 2}});
  const auto quantizer = kRegistry.quantizers.at(kinds[data[0] % kinds.size()])(keys);
  const Codec codec(static_cast<CodecKind>(data[1] % 3), quantizer->prepare(n));
  MessageBuffer room(codec.format(), 1);
  MessageBuffer again(codec.format(), 1);
  const Messages message = room.top(1);
  Matrix previous(1, codec.memory());
  Matrix z(1, n);
  const AgentId id = 0;
  std::vector<std::uint8_t> bytes(bytes_for(codec.most_bits()) + BitWriter::kSlack);
  try {
    for (BitReader reader({data + 3, size - 3});;) {
      codec.decode(reader, previous.rows(), 0, message);
      quantizer->dequantize(message, Draws({}, {&id, 1}, 1, z.rows()), z.rows());
      if (!codec.conform(message)) return 0;
      BitWriter writer(bytes.data());
      codec.encode(message, previous.rows(), 0, writer);
      std::int64_t length = 0;
      codec.lengths(message, previous.rows(), &length);
      require(length == writer.bits());
      BitReader back(bytes);
      codec.decode(back, previous.rows(), 0, again.top(1));
      require(
          std::equal(message.levels.begin(), message.levels.end(), again.top(1).levels.begin()));
      std::copy_n(message.levels.begin(), codec.memory(), previous.rows().begin());
    }
  } catch (const DamagedMessage&) {
    return 0;
  }
}
