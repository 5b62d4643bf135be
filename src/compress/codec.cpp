#include "compress/codec.hpp"

#include <cmath>
#include <limits>
#include <numeric>

#include "kernels/kernels.hpp"

namespace qdgd {
namespace {

int width_of(std::uint64_t value) { return static_cast<int>(std::bit_width(value)); }

std::uint64_t fold(double level) {
  const auto whole = static_cast<std::int64_t>(level);
  return static_cast<std::uint64_t>(whole * 2 ^ whole >> 63);
}

double unfold(std::uint64_t folded) {
  return static_cast<double>(static_cast<std::int64_t>(folded >> 1) ^
                             -static_cast<std::int64_t>(folded & 1));
}

const MessageFormat& validated(const MessageFormat& format) {
  if (format.levels < 0 || format.fields < 0 || format.reals < 0 || format.field_bits < 0 ||
      format.field_bits > 32 || (format.real_bits != 32 && format.real_bits != 64) ||
      !(format.largest_level >= 1 && format.largest_level <= 0x1p50)) {
    throw std::logic_error(
        "the quantizer's MessageFormat is outside the ranges in qdgd/quantizer.hpp");
  }
  return format;
}

}  // namespace

const std::vector<std::string>& codec_names() {
  static const std::vector<std::string> kNames{"fixed", "elias", "delta"};
  return kNames;
}

CodecKind codec_named(const std::string& name) {
  return static_cast<CodecKind>(std::find(codec_names().begin(), codec_names().end(), name) -
                                codec_names().begin());
}

Codec::Codec(CodecKind kind, const MessageFormat& format)
    : kind_(kind),
      format_(validated(format)),
      plain_bits_(format.reals * format.real_bits + format.fields * format.field_bits),
      widest_(width_of(fold(format.largest_level))),
      header_bits_(format.levels > 0 ? width_of(widest_) : 0) {}

Index Codec::fewest_bits() const {
  return plain_bits_ + (kind_ == CodecKind::fixed ? header_bits_ : format_.levels);
}

Index Codec::most_bits() const {
  if (kind_ == CodecKind::fixed) return plain_bits_ + header_bits_ + format_.levels * widest_;
  const double largest = format_.largest_level * (kind_ == CodecKind::delta ? 2 : 1);
  return plain_bits_ + format_.levels * (2 * width_of(fold(largest) + 1) - 1);
}

bool Codec::conform(const Messages& messages) const {
  const auto within = [](Rows rows, double limit) {
    return rows.size() == 0 || kernels().all_within(rows.data(), rows.size(), limit);
  };
  // A number that is too large comes of a diverging run; any other misfit, of a faulty quantizer.
  const auto whole = [&](Rows rows, double low, double high, const char* rule) {
    if (rows.size() == 0 || kernels().all_whole(rows.data(), rows.size(), low, high)) return true;
    if (!within(rows, high)) return false;
    throw std::logic_error(std::string("the quantizer breaks a rule: ") + rule);
  };
  const bool single = format_.real_bits == 32;
  if (!whole(messages.levels, -format_.largest_level, format_.largest_level,
             "levels must be whole numbers") ||
      !whole(messages.fields, 0, static_cast<double>((std::int64_t{1} << format_.field_bits) - 1),
             "fields must be whole numbers, and not negative") ||
      !within(messages.reals,
              single ? std::numeric_limits<float>::max() : std::numeric_limits<double>::max())) {
    return false;
  }
  if (single) {
    for (double& real : messages.reals) real = static_cast<float>(real);
  }
  return true;
}

void Codec::lengths(const Messages& messages, ConstRows previous, std::int64_t* bits) const {
  const Index count = messages.levels.count();
  if (format_.levels == 0) {
    std::fill_n(bits, count, plain_bits_);
  } else if (kind_ == CodecKind::fixed) {
    kernels().level_widths(messages.levels, bits);
    for (Index i = 0; i < count; ++i)
      bits[i] = plain_bits_ + header_bits_ + bits[i] * format_.levels;
  } else {
    kernels().elias_lengths(messages.levels, kind_ == CodecKind::delta ? previous.data() : nullptr,
                            bits);
    for (Index i = 0; plain_bits_ > 0 && i < count; ++i) bits[i] += plain_bits_;
  }
}

std::int64_t Codec::total_length(const Messages& messages, ConstRows previous,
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

void Codec::encode(const Messages& messages, ConstRows previous, Index row,
                   BitWriter& writer) const {
  BitWriter out = writer;  // a local copy stays in registers
  for (const double real : messages.reals[row]) {
    out.write(format_.real_bits == 32 ? std::bit_cast<std::uint32_t>(static_cast<float>(real))
                                      : std::bit_cast<std::uint64_t>(real),
              format_.real_bits);
  }
  for (const double field : messages.fields[row])
    out.write(static_cast<std::uint64_t>(field), format_.field_bits);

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

void Codec::decode(BitReader& reader, ConstRows previous, Index row,
                   const Messages& messages) const {
  BitReader in = reader;
  for (double& real : messages.reals[row]) {
    real = format_.real_bits == 32 ? std::bit_cast<float>(static_cast<std::uint32_t>(in.read(32)))
                                   : std::bit_cast<double>(in.read(64));
  }
  for (double& field : messages.fields[row])
    field = static_cast<double>(in.read(format_.field_bits));

  const std::span<double> levels = messages.levels[row];
  if (kind_ == CodecKind::fixed) {
    const auto width = static_cast<int>(in.read(header_bits_));
    if (width > widest_) throw DamagedMessage();
    for (double& level : levels) level = unfold(in.read(width));
  } else if (kind_ == CodecKind::elias) {
    in.read_gammas(format_.levels, [level = levels.data()](std::uint64_t code) mutable {
      *level++ = unfold(code - 1);
    });
  } else {
    in.read_gammas(format_.levels,
                   [level = levels.data(), last = previous[row].data()](
                       std::uint64_t code) mutable { *level++ = *last++ + unfold(code - 1); });
  }
  reader = in;
}

}  // namespace qdgd
