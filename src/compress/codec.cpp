#include "compress/codec.hpp"

#include <limits>

#include "compress/direct_codec.hpp"
#include "compress/layered.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {
namespace {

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
  static const std::vector<std::string> kNames{"fixed", "elias", "delta", "entropy"};
  return kNames;
}

CodecKind codec_named(const std::string& name) {
  return static_cast<CodecKind>(std::find(codec_names().begin(), codec_names().end(), name) -
                                codec_names().begin());
}

Codec::Codec(const MessageFormat& format) : format_(validated(format)) {}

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

std::unique_ptr<Codec> make_codec(CodecKind kind, Quantizer& quantizer, Index dimension) {
  const MessageFormat format = quantizer.prepare(dimension);
  if (const auto* layered = dynamic_cast<const Layered*>(&quantizer)) return layered->codec(kind);
  return make_codec(kind, format, meaning_of(quantizer), dimension);
}

std::unique_ptr<Codec> make_codec(CodecKind kind, const MessageFormat& format, Meaning meaning,
                                  Index dimension) {
  if (kind == CodecKind::entropy) return make_entropy_codec(format, meaning, dimension);
  return std::make_unique<DirectCodec>(kind, format);
}

}  // namespace qdgd
