#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "hdf5/edit.hpp"

namespace qdgd {

// What a file says of one of its arrays.
struct ListedArray {
  std::string name;  // "" in a format that holds only one
  Shape shape;
  bool text = false;
  bool fortran_order = false;  // the first axis turns fastest in the file
  bool from_matlab = false;    // its axes are in the reverse of the order that the user saw

  // The number of elements. It is a double, since a header's extents may overflow an integer.
  double count() const;
};

// Hands out an array's numbers in the order of the file.
class NumberReader {
 public:
  virtual ~NumberReader() = default;

  // Every read but the last must be of a multiple of this many.
  virtual Index grain() const { return 1; }
  virtual void read(std::span<double> values) = 0;
};

// A file of arrays. Every failure is an InputError that names it.
class ArrayFile {
 public:
  virtual ~ArrayFile() = default;

  // An array can be read once.
  virtual std::unique_ptr<NumberReader> numbers(const ListedArray& array) = 0;
  virtual std::vector<std::string> texts(const ListedArray& array) = 0;
  // The text of a member that is no array; "" if there is none of that name.
  virtual std::string document(const std::string& /*name*/) { return ""; }
  const ListedArray* find(const std::string& name) const;  // null if no array has that name

  std::string format;  // as in "HDF5"
  std::string noun;    // "dataset" or "array"; "" in a format that holds only one
  std::vector<ListedArray> arrays;
  std::vector<std::string> other_files;  // that the arrays read so far draw on
};

std::unique_ptr<ArrayFile> open_hdf5(const std::string& path);
std::unique_ptr<ArrayFile> open_idx(const std::string& path);
std::unique_ptr<ArrayFile> open_npy(const std::string& path);
std::unique_ptr<ArrayFile> open_npz(const std::string& path);

// Opens a file in the format that its first bytes show, or else in the `stated` one, which is a
// value of `problem.format`. Null if neither is a format of arrays.
std::unique_ptr<ArrayFile> open_arrays(const std::string& path, const std::string& stated);

}  // namespace qdgd
