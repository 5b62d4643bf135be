#pragma once

#include <memory>
#include <string>
#include <vector>

#include "input/arrays/array_file.hpp"
#include "input/bytes/byte_stream.hpp"

namespace qdgd {

struct ElementType {
  char kind = 0;  // NumPy's letters: b, i, u and f for numbers, and S and U for texts
  Index bytes = 0;
  bool big_endian = false;

  bool is_number() const;  // whether it can be converted to a double
};

// An array whose elements follow its header and fill the rest of a stream, as in IDX and .npy.
class PackedArray final : public NumberReader {
 public:
  // `what` names it in messages.
  PackedArray(std::unique_ptr<ByteStream> stream, std::string what, ElementType type, double count);

  void read(std::span<double> values) override;
  std::vector<std::string> read_texts();

 private:
  std::span<char> next(Index count);  // the next elements, in this machine's byte order

  std::unique_ptr<ByteStream> stream_;
  std::string what_;
  ElementType type_;
  double count_;
  Index done_ = 0;
  std::string bytes_;
};

// Refuses at once an array that cannot fit in the `most_bytes` that its file can hold.
void require_whole(const std::string& what, const ListedArray& array, ElementType type,
                   double most_bytes);

}  // namespace qdgd
