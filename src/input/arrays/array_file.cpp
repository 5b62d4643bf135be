#include "input/arrays/array_file.hpp"

#include <string_view>

#include "base/fail.hpp"
#include "hdf5/file.hpp"
#include "input/bytes/byte_stream.hpp"
#include "input/text/text_file.hpp"

namespace qdgd {
namespace {

// "hdf5", "idx", "npy" or "npz", by the file's marks; "" for any other.
std::string array_format(const std::string& path) {
  using namespace std::string_view_literals;
  const std::string head = open_bytes(path)->take(1024);
  if (head.starts_with("\x93NUMPY")) return "npy";
  if (head.size() > 2 && head.starts_with("\0\0"sv) &&
      "\x08\x09\x0b\x0c\x0d\x0e"sv.find(head[2]) != std::string_view::npos)
    return "idx";
  if (head.starts_with("MATLAB 5")) {
    fail("{} is in MATLAB's older format; save it there with -v7.3, or {}", path,
         python_advice("import numpy, scipy.io; numpy.savez(OUT, **scipy.io.loadmat(IN))", path,
                       ".npz"));
  }
  const bool zip = head.starts_with("PK\3\4") &&
                   (head.find(".npy") != std::string::npos || path.ends_with(".npz"));
  if ((zip || head.starts_with("\x89HDF\r\n")) && is_compressed(path)) {
    fail("{} is a compressed {} file, which cannot be read in order; decompress it first", path,
         zip ? ".npz" : "HDF5");
  }
  return zip ? "npz" : is_hdf5(path) ? "hdf5" : "";
}

}  // namespace

double ListedArray::count() const {
  double count = 1;
  for (const Index extent : shape) count *= static_cast<double>(static_cast<std::uint64_t>(extent));
  return count;
}

const ListedArray* ArrayFile::find(const std::string& name) const {
  for (const ListedArray& array : arrays) {
    if (array.name == name) return &array;
  }
  return nullptr;
}

std::unique_ptr<ArrayFile> open_arrays(const std::string& path, const std::string& stated) {
  std::string format = array_format(path);
  if (format.empty()) format = stated;
  if (format == "hdf5") return open_hdf5(path);
  if (format == "idx") return open_idx(path);
  if (format == "npy") return open_npy(path);
  return format == "npz" ? open_npz(path) : nullptr;
}

}  // namespace qdgd
