// The first bytes pick a quantizer, a codec and a dimension; the rest is a stream of messages.
// What decodes must dequantize safely, and come back the same through a second sender and receiver.
#include "compress/codec.hpp"

#include <cstring>

#include "compress/quantizers.hpp"
#include "support.hpp"
#include "target.hpp"

namespace {

bool same_bits(qdgd::Rows a, qdgd::Rows b) {
  return a.size() == 0 || std::memcmp(a.data(), b.data(), a.size() * sizeof(double)) == 0;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace qdgd;
  if (size < 3) return 0;
  static const auto kQuantizers = [] {
    Kinds<Quantizer> kinds;
    add_built_in(kinds);
    return kinds;
  }();
  const std::vector<std::string> kinds = kQuantizers.names();
  const std::string& kind = kinds[data[0] % kinds.size()];
  const Index n = 1 + data[2] % 40;
  const bool variant = data[1] >= 128;
  Keys keys{{"step", 0.5}, {"follow_stepsize", variant}, {"k", 1 + data[0] / 16 * n / 16}};
  if (variant || kind == "qsgd") keys.emplace_back("levels", std::int64_t{1} + data[2]);
  Section section = section_of(keys);
  const auto quantizer = kQuantizers.at(kind)(section);
  // More than half of the inputs go to the codec with the most to go wrong.
  const auto codec = make_codec(static_cast<CodecKind>(std::min(data[1] % 8, 3)), *quantizer, n);
  MessageBuffer room(codec->format(), 1);
  MessageBuffer room_again(codec->format(), 1);
  const Messages message = room.top(1);
  const Messages again = room_again.top(1);
  Matrix memory(3, codec->memory());  // of the first receiver, the sender and the second receiver
  Matrix scratch(1, n);
  Matrix z(1, n);
  const AgentId id = 0;
  std::vector<std::uint8_t> bytes(bytes_for(codec->most_bits()) + BitWriter::kSlack);
  BitReader reader({data + 3, size - 3});
  for (int round = 0; round < 200; ++round) {
    const Draws draws(random_key(1, Purpose::quantizer, 0, round), {&id, 1}, 1.0 / (1 + round),
                      scratch.rows());
    try {
      codec->receive(reader, draws, memory.slice(0, 1), message);
      quantizer->dequantize(message, draws, z.rows());
    } catch (const DamagedMessage&) {
      return 0;
    }
    if (!codec->conform(message)) return 0;
    BitWriter writer(bytes.data());
    const std::int64_t length = codec->send(message, draws, memory.slice(1, 1), nullptr, 1, writer);
    require(length == writer.bits() && length <= codec->most_bits());
    BitReader back({bytes.data(), static_cast<std::size_t>(bytes_for(length))});
    codec->receive(back, draws, memory.slice(2, 1), again);
    require(back.position() == length && same_bits(message.levels, again.levels) &&
            same_bits(message.fields, again.fields) && same_bits(message.reals, again.reals) &&
            same_bits(memory.slice(1, 1), memory.slice(2, 1)));
  }
  return 0;
}
