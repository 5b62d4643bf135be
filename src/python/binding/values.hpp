// What crosses between Python and the library: exceptions, texts and arrays. Arrays go through
// Python's buffer protocol, so one build works with every release of NumPy.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cxxabi.h>
#include <unistd.h>
#include <algorithm>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "qdgd/error.hpp"
#include "qdgd/registry.hpp"
#include "qdgd/rows.hpp"

namespace qdgd::python {

namespace py = pybind11;

// A reference that the library may copy and drop without the interpreter's lock.
using Held = std::shared_ptr<PyObject>;

inline Held hold(py::object object) {
  return {object.release().ptr(), [](PyObject* held) {
            const PyGILState_STATE lock = PyGILState_Ensure();
            Py_DECREF(held);
            PyGILState_Release(lock);
          }};
}

// A path need not be UTF-8.
inline py::object text_of(const std::string& bytes) {
  return py::bytes(bytes).attr("decode")("utf-8", "surrogateescape");
}

inline std::vector<std::string> texts_in(py::handle items) {
  std::vector<std::string> texts;
  for (const py::handle item : items) texts.push_back(item.cast<std::string>());
  return texts;
}

inline py::list list_of(const std::vector<std::string>& texts) {
  py::list items;
  for (const std::string& text : texts) items.append(text_of(text));
  return items;
}

// A Python exception on its way through the library. `what` is its traceback, for the other ranks.
class PythonFailure : public std::runtime_error {
 public:
  PythonFailure(const std::string& traceback, Held exception)
      : std::runtime_error(traceback), exception_(std::move(exception)) {}
  PyObject* exception() const { return exception_.get(); }

 private:
  Held exception_;
};

[[noreturn]] inline void throw_for_the_library(const py::error_already_set& error) {
  const py::module_ errors = py::module_::import("qdgd._errors");
  const auto text =
      errors.attr("describe")(error.value(), error.trace() ? error.trace() : py::none())
          .cast<std::string>();
  if (error.matches(errors.attr("InputError"))) throw InputError(text);
  throw PythonFailure(text, hold(error.value()));
}

// Runs work under the interpreter's lock. An interpreter that is finalising ends any other thread
// that wants the lock, by unwinding it. The library cannot be left that way, so the thread waits
// here for the process to end.
template <class Work>
auto with_lock(Work work) {
  std::optional<py::gil_scoped_acquire> lock;
  try {
    lock.emplace();
    return work();
  } catch (const abi::__forced_unwind&) {
    for (;;) pause();
  }
}

// For the library's calls into Python.
template <class Work>
auto in_python(Work work) {
  return with_lock([&] {
    try {
      return work();
    } catch (const py::error_already_set& error) {
      throw_for_the_library(error);
    }
  });
}

// The memory of an array of numbers of `size` bytes in C order, which cannot move while this lives.
class Memory {
 public:
  Memory(py::handle array, Index numbers, int flags = PyBUF_SIMPLE, Index size = 8) {
    if (PyObject_GetBuffer(array.ptr(), &view_, flags) != 0) throw py::error_already_set();
    if (view_.len == size * numbers) return;
    PyBuffer_Release(&view_);
    throw std::invalid_argument("an array that qdgd lent has been resized");
  }
  ~Memory() { PyBuffer_Release(&view_); }
  Memory(Memory&&) = delete;

  template <class T = double>
  T* data() const {
    return static_cast<T*>(view_.buf);
  }

 private:
  Py_buffer view_{};
};

// A new array, which fill(its first number) writes.
template <class T = double, class Fill>
py::object new_array(std::span<const Index> shape, Fill fill, const char* type = "f8") {
  static PyObject* const kEmpty =
      py::object(py::module_::import("numpy").attr("empty")).release().ptr();
  py::tuple extents(shape.size());
  Index numbers = 1;
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    extents[axis] = shape[axis];
    numbers *= shape[axis];
  }
  py::object array = py::handle(kEmpty)(extents, type);
  fill(Memory(array, numbers, PyBUF_WRITABLE, sizeof(T)).template data<T>());
  return array;
}

template <class Fill>
py::object new_rows(Index count, Index width, Fill fill) {
  return new_array(std::array{count, width}, [&](double* data) { fill(Rows(data, count, width)); });
}

inline py::object copy_of(ConstRows rows) {
  return new_rows(rows.count(), rows.width(),
                  [&](Rows copy) { std::copy(rows.begin(), rows.end(), copy.begin()); });
}

template <class Whole>
py::object integers_of(std::span<const Whole> values) {
  return new_array<std::int64_t>(
      std::array{std::ssize(values)},
      [&](std::int64_t* data) { std::copy(values.begin(), values.end(), data); }, "i8");
}

inline void copy_from(py::handle array, Rows rows) {
  const Memory memory(array, rows.size());
  std::copy_n(memory.data(), rows.size(), rows.begin());
}

// Something of the library's that Python may use during one call, and may keep for longer.
template <class T>
struct Lent {
  T* target = nullptr;

  T* operator->() const {
    if (target != nullptr) return target;
    throw std::logic_error(
        "this was given to a method that has since returned; use it only during that call");
  }
};

template <class T>
class Loan {
 public:
  explicit Loan(T& target) : object_(py::cast(Lent<T>{&target})), lent_(object_.cast<Lent<T>*>()) {}
  ~Loan() { lent_->target = nullptr; }
  Loan(Loan&&) = delete;

  const py::object& object() const { return object_; }

 private:
  py::object object_;
  Lent<T>* lent_;
};

// What Python's kinds are given in their calls.
void bind_kinds(py::module_& module);
// The built-in kinds, and those that have been registered in Python.
Registry registry_with_python_kinds();

}  // namespace qdgd::python
