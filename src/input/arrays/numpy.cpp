// A .npy file is a mark, a version, a Python dictionary and the elements. A .npz file is a zip
// archive of them.
#include <zip.h>

#include <map>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/memory.hpp"
#include "base/strings.hpp"
#include "input/arrays/packed_array.hpp"
#include "input/bytes/embedded.hpp"
#include "input/text/cells.hpp"

namespace qdgd {
namespace {

// A .npy stream. The constructor reads the header, and stops where the elements start.
class NpyStream {
 public:
  NpyStream(std::unique_ptr<ByteStream> stream, std::string what)
      : stream_(std::move(stream)), what_(std::move(what)) {
    read_dictionary();
    const std::string_view shape = value_of("shape");
    if (!shape.starts_with('(') || shape.find(')') == std::string_view::npos) reject_header();
    // Python 2 wrote 3L.
    for (const std::string_view extent : split(shape.substr(1, shape.find(')') - 1), ", L"))
      array_.shape.push_back(whole(extent));
    array_.fortran_order = value_of("fortran_order").starts_with("True");
    read_type(value_of("descr"));
    array_.text = type_.kind == 'S' || type_.kind == 'U' || type_.kind == 'O';
  }

  const ListedArray& array() const { return array_; }
  ElementType type() const { return type_; }

  std::unique_ptr<PackedArray> elements() {
    if (type_.kind == 'O') {
      fail(
          "{} holds pickled Python objects, which are not read; save it again after "
          ".astype(float), or .astype(str) for labels",
          what_);
    }
    if (type_.kind == 'V') {
      fail(
          "{} holds records with named fields; save it again after "
          "numpy.lib.recfunctions.structured_to_unstructured",
          what_);
    }
    if (!array_.text && !type_.is_number())
      fail("{} holds values that are not real numbers; save it again after .astype(float)", what_);
    return std::make_unique<PackedArray>(std::move(stream_), what_, type_, array_.count());
  }

 private:
  [[noreturn]] void reject_header() const {
    fail(
        "{} has no whole .npy header of version 1, 2 or 3; copy it again, or save it with "
        "numpy.save",
        what_);
  }

  std::string take(Index count) {
    std::string bytes = stream_->take(count);
    if (std::ssize(bytes) < count) reject_header();
    return bytes;
  }

  void read_dictionary() {
    constexpr Index kLongest = 1 << 20;
    const std::string mark = take(8);
    if (!mark.starts_with("\x93NUMPY") || mark[6] < 1 || mark[6] > 3) reject_header();
    const std::string little_endian = take(mark[6] == 1 ? 2 : 4);
    Index length = 0;
    for (auto byte = little_endian.rbegin(); byte != little_endian.rend(); ++byte)
      length = length << 8 | static_cast<unsigned char>(*byte);
    if (length > kLongest) reject_header();
    dictionary_ = take(length);
  }

  // The text from a key's value to the end of the dictionary.
  std::string_view value_of(const std::string& key) const {
    const std::size_t place =
        std::min(dictionary_.rfind("'" + key + "'"), dictionary_.rfind('"' + key + '"'));
    const std::size_t colon = dictionary_.find(':', place);
    if (colon == std::string::npos) reject_header();
    return trim(std::string_view(dictionary_).substr(colon + 1));
  }

  Index whole(std::string_view digits) const {
    const Index value = parse_integer<Index>(digits).value_or(-1);
    if (value < 0) reject_header();
    return value;
  }

  // Such as '<f8', '|b1' or '<U12'; a list describes a record.
  void read_type(std::string_view text) {
    constexpr Index kLongestText = 1 << 20;
    type_.kind = 'V';
    if (text.starts_with('[')) return;
    if (text.size() < 4) reject_header();
    text = text.substr(1, text.find(text.front(), 1) - 1);
    type_.big_endian = text.starts_with('>');
    if (text.find_first_of("<>|=") == 0) text.remove_prefix(1);
    if (text.empty()) reject_header();
    type_.kind = text.front();
    if (std::string_view("biufSU").find(type_.kind) == std::string_view::npos) return;
    const Index size = whole(text.substr(1));
    if (size > kLongestText) reject_header();
    type_.bytes = size * (type_.kind == 'U' ? 4 : 1);
  }

  std::unique_ptr<ByteStream> stream_;
  std::string what_;
  std::string dictionary_;
  ListedArray array_;
  ElementType type_;
};

class NpyFile final : public ArrayFile {
 public:
  explicit NpyFile(const std::string& path) : stream_(open_bytes(path), path) {
    format = "NumPy";
    arrays = {stream_.array()};
    require_whole(path, stream_.array(), stream_.type(), most_content_bytes(path));
  }

  std::unique_ptr<NumberReader> numbers(const ListedArray& /*array*/) override {
    return stream_.elements();
  }
  std::vector<std::string> texts(const ListedArray& /*array*/) override {
    return stream_.elements()->read_texts();
  }

 private:
  NpyStream stream_;
};

class ZipMember final : public ByteStream {
 public:
  ZipMember(zip_t* archive, Index index, const std::string& path)
      : member_(zip_fopen_index(archive, index, 0), zip_fclose), path_(path) {
    if (!member_) {
      fail("{} cannot be unpacked: {}; copy it again, or save it with numpy.savez", path,
           zip_strerror(archive));
    }
  }

  Index read(std::span<char> room) override {
    heartbeat();
    const zip_int64_t count = zip_fread(member_.get(), room.data(), room.size());
    if (count < 0) reject_damaged(path_);
    return count;
  }

 private:
  std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> member_;
  std::string path_;
};

// Null if it is damaged.
zip_t* open_archive(const std::string& path) {
  if (!is_embedded(path)) return zip_open(path.c_str(), ZIP_RDONLY, nullptr);
  const std::string_view bytes = EmbeddedFiles::bytes_of(path);
  zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
  zip_t* archive = source != nullptr ? zip_open_from_source(source, ZIP_RDONLY, nullptr) : nullptr;
  if (archive == nullptr) zip_source_free(source);
  return archive;
}

class NpzFile final : public ArrayFile {
 public:
  explicit NpzFile(const std::string& path)
      : path_(path), archive_(open_archive(path), zip_discard) {
    if (!archive_) reject_damaged(path);
    format = "NumPy";
    noun = "array";
    for (Index index = 0; index < zip_get_num_entries(archive_.get(), 0); ++index) {
      const char* stored = zip_get_name(archive_.get(), index, 0);
      const std::string member = stored != nullptr ? stored : "";
      // Such as __MACOSX, and the __header__ of a MATLAB file that SciPy has loaded.
      if (!member.ends_with(".npy") || member.starts_with("__")) continue;
      const std::string name = member.substr(0, member.size() - 4);
      if (!members_.try_emplace(name, index).second) reject_damaged(path);
      const NpyStream stream = open(name);
      require_whole(path, stream.array(), stream.type(), kMostDeflated * most_content_bytes(path));
      arrays.push_back(stream.array());
      arrays.back().name = name;
    }
  }

  std::unique_ptr<NumberReader> numbers(const ListedArray& array) override {
    return open(array.name).elements();
  }
  std::vector<std::string> texts(const ListedArray& array) override {
    return open(array.name).elements()->read_texts();
  }
  std::string document(const std::string& name) override {
    const Index index = zip_name_locate(archive_.get(), name.c_str(), 0);
    if (index < 0) return "";
    ZipMember member(archive_.get(), index, path_);
    std::string text;
    for (std::string chunk; !(chunk = member.take(1 << 16)).empty(); text += chunk) {
      if (text.size() + chunk.size() > text.capacity())
        require_memory(8 * static_cast<double>(text.size()), path_ + ": " + name, "use fewer rows");
    }
    return text;
  }

 private:
  NpyStream open(const std::string& name) {
    return {std::make_unique<ZipMember>(archive_.get(), members_.at(name), path_),
            fmt::format("{}: the array {}", path_, excerpt(name))};
  }

  std::string path_;
  std::unique_ptr<zip_t, void (*)(zip_t*)> archive_;
  std::map<std::string, Index> members_;
};

}  // namespace

std::unique_ptr<ArrayFile> open_npy(const std::string& path) {
  return std::make_unique<NpyFile>(path);
}

std::unique_ptr<ArrayFile> open_npz(const std::string& path) {
  return std::make_unique<NpzFile>(path);
}

}  // namespace qdgd
