#pragma once

#include <string>
#include <vector>

namespace qdgd {

enum class CodecKind { fixed, elias, delta, entropy };

const std::vector<std::string>& codec_names();
CodecKind codec_named(const std::string& name);

// Whether a message can be decoded only by one who has decoded the sender's earlier ones.
constexpr bool has_memory(CodecKind kind) {
  return kind == CodecKind::delta || kind == CodecKind::entropy;
}

}  // namespace qdgd
