#include "compress/direct_codec.hpp"

#include <numeric>

#include "kernels/kernels.hpp"

namespace qdgd {
namespace {

std::uint64_t fold(double level) {
  const auto whole = static_cast<std::int64_t>(level);
  return static_cast<std::uint64_t>(whole * 2 ^ whole >> 63);
}

double unfold(std::uint64_t folded) {
  return static_cast<double>(static_cast<std::int64_t>(folded >> 1) ^
                             -static_cast<std::int64_t>(folded & 1));
}

}  // namespace

DirectCodec::DirectCodec(CodecKind kind, const MessageFormat& format)
    : Codec(format),
      kind_(kind),
      plain_bits_(format.reals * format.real_bits + format.fields * format.field_bits),
      widest_(width_of(fold(format.largest_level))),
      header_bits_(format.levels > 0 ? width_of(widest_) : 0) {}

Index DirectCodec::fewest_bits() const {
  return plain_bits_ + (kind_ == CodecKind::fixed ? header_bits_ : format().levels);
}

Index DirectCodec::most_bits() const {
  if (kind_ == CodecKind::fixed) return plain_bits_ + header_bits_ + format().levels * widest_;
  const double largest = format().largest_level * (kind_ == CodecKind::delta ? 2 : 1);
  return plain_bits_ + format().levels * (2 * width_of(fold(largest) + 1) - 1);
}

void DirectCodec::lengths(const Messages& messages, ConstRows previous, std::int64_t* bits) const {
  const Index count = messages.levels.count();
  if (format().levels == 0) {
    std::fill_n(bits, count, plain_bits_);
  } else if (kind_ == CodecKind::fixed) {
    kernels().level_widths(messages.levels, bits);
    for (Index i = 0; i < count; ++i)
      bits[i] = plain_bits_ + header_bits_ + bits[i] * format().levels;
  } else {
    kernels().elias_lengths(messages.levels, kind_ == CodecKind::delta ? previous.data() : nullptr,
                            bits);
    for (Index i = 0; plain_bits_ > 0 && i < count; ++i) bits[i] += plain_bits_;
  }
}

std::int64_t DirectCodec::total_length(const Messages& messages, ConstRows previous,
                                       std::int64_t* bits) const {
  const Rows levels = messages.levels;
  if (kind_ == CodecKind::fixed) {
    lengths(messages, previous, bits);
    return std::accumulate(bits, bits + levels.count(), std::int64_t{0});
  }
  kernels().elias_lengths({levels.data(), 1, levels.size()},
                          kind_ == CodecKind::delta ? previous.data() : nullptr, bits);
  return bits[0] + levels.count() * plain_bits_;
}

void DirectCodec::encode(const Messages& messages, ConstRows previous, Index row,
                         BitWriter& writer) const {
  BitWriter out = writer;  // a local copy stays in registers
  for (const double real : messages.reals[row]) {
    out.write(format().real_bits == 32 ? std::bit_cast<std::uint32_t>(static_cast<float>(real))
                                       : std::bit_cast<std::uint64_t>(real),
              format().real_bits);
  }
  for (const double field : messages.fields[row])
    out.write(static_cast<std::uint64_t>(field), format().field_bits);

  const std::span<const double> levels = messages.levels[row];
  if (kind_ == CodecKind::fixed) {
    std::uint64_t all = 0;
    for (const double level : levels) all |= fold(level);
    const int width = width_of(all);
    out.write(width, header_bits_);
    for (const double level : levels) out.write(fold(level), width);
  } else if (kind_ == CodecKind::elias) {
    for (const double level : levels) out.write_gamma(fold(level) + 1);
  } else {
    const double* last = previous[row].data();
    for (const double level : levels) out.write_gamma(fold(level - *last++) + 1);
  }
  writer = out;
}

void DirectCodec::decode(BitReader& reader, ConstRows previous, Index row,
                         const Messages& messages) const {
  BitReader in = reader;
  for (double& real : messages.reals[row]) {
    real = format().real_bits == 32 ? std::bit_cast<float>(static_cast<std::uint32_t>(in.read(32)))
                                    : std::bit_cast<double>(in.read(64));
  }
  for (double& field : messages.fields[row])
    field = static_cast<double>(in.read(format().field_bits));

  const std::span<double> levels = messages.levels[row];
  if (kind_ == CodecKind::fixed) {
    const auto width = static_cast<int>(in.read(header_bits_));
    if (width > widest_) throw DamagedMessage();
    for (double& level : levels) level = unfold(in.read(width));
  } else if (kind_ == CodecKind::elias) {
    in.read_gammas(format().levels, [level = levels.data()](std::uint64_t code) mutable {
      *level++ = unfold(code - 1);
    });
  } else {
    in.read_gammas(format().levels,
                   [level = levels.data(), last = previous[row].data()](
                       std::uint64_t code) mutable { *level++ = *last++ + unfold(code - 1); });
  }
  reader = in;
}

std::int64_t DirectCodec::send(const Messages& messages, const Draws& /*draws*/, Rows memory,
                               std::int64_t* bits, Index written, BitWriter& writer) {
  std::int64_t total = 0;
  if (bits == nullptr) {
    room_.resize(messages.levels.count());
    total = total_length(messages, memory, room_.data());
  } else {
    lengths(messages, memory, bits);
    total = std::accumulate(bits, bits + messages.levels.count(), total);
  }
  for (Index i = 0; i < written; ++i) encode(messages, memory, i, writer);
  std::copy_n(messages.levels.data(), memory.size(), memory.data());
  return total;
}

void DirectCodec::receive(BitReader& reader, const Draws& /*draws*/, Rows memory,
                          const Messages& messages) {
  for (Index i = 0; i < messages.levels.count(); ++i) decode(reader, memory, i, messages);
  std::copy_n(messages.levels.data(), memory.size(), memory.data());
}

}  // namespace qdgd
