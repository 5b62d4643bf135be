// The datasets of an HDF5 file, at any depth.
#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "hdf5/file.hpp"
#include "input/arrays/array_file.hpp"
#include "input/text/text_file.hpp"

namespace qdgd {
namespace {

// Calls `read`, and reports a failure of the library as a fault in the user's file.
template <class Read>
auto as_input(const std::string& path, Read read) {
  try {
    return read();
  } catch (const Hdf5Error& error) {
    fail("{} cannot be read as HDF5 data: {}; copy it again, or save the table as CSV", path,
         error.what());
  }
}

// Reads whole chunks, so that none is decompressed twice.
class DatasetReader final : public NumberReader {
 public:
  DatasetReader(const Hdf5File& file, const std::string& path, const ListedArray& array)
      : file_(file),
        path_(path),
        array_(array),
        start_(array.shape.size()),
        slice_(element_count({array.shape.begin() + 1, array.shape.end()})),
        height_(std::min(array.shape[0], file.chunk_height(array.name))) {}

  Index grain() const override { return slice_ * height_; }

  void read(std::span<double> values) override {
    if (values.empty()) return;
    heartbeat();
    Shape count = array_.shape;
    count[0] = std::ssize(values) / slice_;
    as_input(path_,
             [&] { file_.read_slab(array_.name, start_, count, Element::real, values.data()); });
    start_[0] += count[0];
  }

 private:
  const Hdf5File& file_;
  const std::string& path_;
  const ListedArray& array_;
  Shape start_;
  Index slice_;   // the numbers in one step along the first axis
  Index height_;  // the steps along the first axis in one chunk
};

class Hdf5Arrays final : public ArrayFile {
 public:
  explicit Hdf5Arrays(const std::string& path) : path_(path), file_(path, Hdf5File::Mode::read) {
    format = "HDF5";
    noun = "dataset";
    std::vector<std::string> names = file_.datasets();
    for (const Hdf5File::Link& link : file_.external_links()) {
      if (link.is_dataset) names.push_back(link.path);
      if (!link.broken) continue;
      fail("{}: {} is a link into the file {}, where it is missing; put that beside this file",
           path, link.path, string_literal(link.file));
    }
    for (const std::string& name : names) {
      heartbeat();
      arrays.push_back({.name = name,
                        .shape = file_.shape(name),
                        .text = file_.element(name) == Element::text,
                        .from_matlab = file_.has_attribute(name, "MATLAB_class")});
    }
  }

  std::unique_ptr<NumberReader> numbers(const ListedArray& array) override {
    return as_input(path_, [&] {
      require_stored(array);
      return std::make_unique<DatasetReader>(file_, path_, array);
    });
  }
  std::vector<std::string> texts(const ListedArray& array) override {
    return as_input(path_, [&] {
      require_stored(array);
      return file_.read_texts(array.name);
    });
  }

 private:
  void require_stored(const ListedArray& array) {
    const Hdf5File::Storage storage = file_.storage(array.name);
    if (!storage.missing_source.empty()) {
      fail("{}: {} is a virtual dataset, and its source, {}, is missing; put that beside this file",
           path_, array.name, storage.missing_source);
    }
    if (!storage.missing_filter.empty()) {
      fail("{}: {} is compressed with the filter {}, which this HDF5 library lacks; {}", path_,
           array.name, excerpt(storage.missing_filter),
           python_advice(
               fmt::format(
                   "import h5py{}; f = h5py.File(IN); g = h5py.File(OUT, \"w\"); "
                   "f.visititems(lambda k, v: g.update({{k: v[()]}} if isinstance(v, h5py.Dataset) "
                   "else {{}})); g.close()",
                   storage.missing_filter == "lzf" ? "" : ", hdf5plugin"),
               path_, ".plain.h5"));
    }
    if (storage.unwritten) {
      warn("{}: {} was created but never written, so it holds only its fill value", path_,
           array.name);
    }
    other_files.insert(other_files.end(), storage.files.begin(), storage.files.end());
  }

  std::string path_;
  Hdf5File file_;
};

}  // namespace

std::unique_ptr<ArrayFile> open_hdf5(const std::string& path) {
  return as_input(path, [&] { return std::make_unique<Hdf5Arrays>(path); });
}

}  // namespace qdgd
