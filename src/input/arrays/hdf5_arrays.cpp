// The datasets of an HDF5 file, at any depth.
#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "hdf5/file.hpp"
#include "input/arrays/array_file.hpp"

namespace qdgd {
namespace {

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
  DatasetReader(const Hdf5File& file, const std::string& path, const Array& array)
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
  const Array& array_;
  Shape start_;
  Index slice_;  // the numbers in one step along the first axis
  Index height_;
};

class Hdf5Arrays final : public ArrayFile {
 public:
  explicit Hdf5Arrays(const std::string& path) : path_(path), file_(path, Hdf5File::Mode::read) {
    format = "HDF5";
    noun = "dataset";
    for (const std::string& name : file_.datasets()) {
      heartbeat();
      arrays.push_back({.name = name,
                        .shape = file_.shape(name),
                        .text = file_.holds_text(name),
                        .from_matlab = file_.has_attribute(name, "MATLAB_class")});
    }
  }

  std::unique_ptr<NumberReader> numbers(const Array& array) override {
    return as_input(path_, [&] { return std::make_unique<DatasetReader>(file_, path_, array); });
  }
  std::vector<std::string> texts(const Array& array) override {
    return as_input(path_, [&] { return file_.read_texts(array.name); });
  }

 private:
  std::string path_;
  Hdf5File file_;
};

}  // namespace

std::unique_ptr<ArrayFile> open_hdf5(const std::string& path) {
  return as_input(path, [&] { return std::make_unique<Hdf5Arrays>(path); });
}

}  // namespace qdgd
