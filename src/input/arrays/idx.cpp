// MNIST's format: two zero bytes, a type, the number of axes, and four bytes for each extent. All
// numbers are big-endian.
#include <map>

#include "base/fail.hpp"
#include "input/arrays/packed_array.hpp"

namespace qdgd {
namespace {

class IdxFile final : public ArrayFile {
 public:
  explicit IdxFile(const std::string& path) : path_(path), stream_(open_bytes(path)) {
    const std::map<char, ElementType> types{{8, {'u', 1, true}},  {9, {'i', 1, true}},
                                            {11, {'i', 2, true}}, {12, {'i', 4, true}},
                                            {13, {'f', 4, true}}, {14, {'f', 8, true}}};
    format = "IDX";
    const std::string mark = header(4);
    if (mark[0] != 0 || mark[1] != 0 || !types.contains(mark[2]))
      fail("{} does not start as an IDX file does; leave out problem.format", path);
    type_ = types.at(mark[2]);
    ListedArray& array = arrays.emplace_back();
    array.shape.resize(static_cast<unsigned char>(mark[3]));
    for (Index& extent : array.shape) {
      for (const char byte : header(4)) extent = extent << 8 | static_cast<unsigned char>(byte);
    }
    require_whole(path, array, type_, most_content_bytes(path));
  }

  std::unique_ptr<NumberReader> numbers(const ListedArray& array) override {
    return std::make_unique<PackedArray>(std::move(stream_), path_, type_, array.count());
  }
  std::vector<std::string> texts(const ListedArray& /*array*/) override { return {}; }

 private:
  std::string header(Index count) {
    std::string bytes = stream_->take(count);
    if (std::ssize(bytes) < count) reject_damaged(path_);
    return bytes;
  }

  std::string path_;
  std::unique_ptr<ByteStream> stream_;
  ElementType type_;
};

}  // namespace

std::unique_ptr<ArrayFile> open_idx(const std::string& path) {
  return std::make_unique<IdxFile>(path);
}

}  // namespace qdgd
