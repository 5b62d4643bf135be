#include "compress/direct_codec.hpp"

#include <cmath>

#include "property.hpp"

namespace qdgd {
namespace {

void fill_whole(Rows rows, std::int64_t low, std::int64_t high) {
  for (double& value : rows)
    value = static_cast<double>(*rc::gen::resize(100, rc::gen::inRange(low, high + 1)));
}

bool same(Rows a, Rows b) { return std::equal(a.begin(), a.end(), b.begin(), b.end()); }

// Several messages in one stream, so that they start at any bit.
void round_trip(CodecKind kind) {
  constexpr Index kCount = 3;
  const auto small = [](int end) { return *rc::gen::resize(100, rc::gen::inRange(0, end)); };
  const std::int64_t largest = std::int64_t{1} << small(51);
  const MessageFormat format{small(20), static_cast<double>(largest), small(4), small(33),
                             small(3),  small(2) == 0 ? 32 : 64};
  const DirectCodec codec(kind, format);
  MessageBuffer sent_room(format, kCount);
  MessageBuffer received_room(format, kCount);
  const Messages sent = sent_room.top(kCount);
  const Messages received = received_room.top(kCount);
  Matrix previous(kCount, codec.memory());
  const std::int64_t reach = std::max<std::int64_t>(largest >> small(3) * 20, 1);
  fill_whole(sent.levels, -reach, reach);
  fill_whole(previous.rows(), -reach, reach);
  if (format.levels > 0)
    sent.levels[0][0] = small(2) == 0 ? format.largest_level : -format.largest_level;
  fill_whole(sent.fields, 0, (std::int64_t{1} << format.field_bits) - 1);
  for (double& real : sent.reals) real = *rc::gen::arbitrary<double>();
  RC_ASSERT(codec.conform(sent));

  std::array<std::int64_t, kCount> lengths{};
  codec.lengths(sent, previous.rows(), lengths.data());
  std::vector<std::uint8_t> bytes(bytes_for(kCount * codec.most_bits()) + BitWriter::kSlack);
  BitWriter writer(bytes.data());
  for (Index i = 0; i < kCount; ++i) {
    const Index start = writer.bits();
    codec.encode(sent, previous.rows(), i, writer);
    RC_ASSERT(writer.bits() - start == lengths[i]);
    RC_ASSERT(lengths[i] >= codec.fewest_bits() && lengths[i] <= codec.most_bits());
  }
  RC_ASSERT(codec.total_length(sent, previous.rows(), lengths.data()) == writer.bits());
  bytes.resize(bytes_for(writer.bits()));
  BitReader reader(bytes);
  for (Index i = 0; i < kCount; ++i) codec.decode(reader, previous.rows(), i, received);
  RC_ASSERT(reader.position() == writer.bits());
  RC_ASSERT(same(sent.levels, received.levels) && same(sent.fields, received.fields) &&
            same(sent.reals, received.reals));
}

TEST(Codec, RoundTripsInExactlyTheComputedLength) {
  for (const CodecKind kind : {CodecKind::fixed, CodecKind::elias, CodecKind::delta})
    expect_property([kind] { round_trip(kind); });
}

TEST(Codec, WritesTheDocumentedBits) {
  const MessageFormat format{.levels = 4, .largest_level = 3};
  MessageBuffer room(format, 1);
  const Messages message = room.top(1);
  const std::array levels{0.0, -1.0, 1.0, 2.0};  // folded: 0, 1, 2, 4
  std::copy(levels.begin(), levels.end(), message.levels.begin());
  const auto bits_of = [&](CodecKind kind) {
    std::array<std::uint8_t, 16> bytes{};
    BitWriter writer(bytes.data());
    DirectCodec(kind, format).encode(message, message.levels, 0, writer);
    std::string text;
    for (Index k = 0; k < writer.bits(); ++k) text += (bytes[k / 8] >> k % 8 & 1) != 0 ? '1' : '0';
    return text;
  };
  EXPECT_EQ(bits_of(CodecKind::fixed), "11000100010001");
  EXPECT_EQ(bits_of(CodecKind::elias), "101001100110");
  EXPECT_EQ(bits_of(CodecKind::delta), "1111");
}

TEST(Codec, RefusesWhatDoesNotFit) {
  const MessageFormat format{.levels = 1, .largest_level = 5, .reals = 1, .real_bits = 32};
  const DirectCodec codec(CodecKind::elias, format);
  MessageBuffer room(format, 1);
  const Messages message = room.top(1);
  message.levels[0][0] = -6;
  EXPECT_FALSE(codec.conform(message));
  message.levels[0][0] = -5;
  EXPECT_TRUE(codec.conform(message));
  message.reals[0][0] = 1e39;
  EXPECT_FALSE(codec.conform(message));

  const std::array<std::uint8_t, 4> only_the_real{};
  BitReader reader(only_the_real);
  EXPECT_THROW(codec.decode(reader, {}, 0, message), DamagedMessage);
}

}  // namespace
}  // namespace qdgd
