#pragma once

#include "python/binding/values.hpp"
#include "qdgd/registry.hpp"

namespace qdgd::python {

// What Python's kinds are given in their calls.
void bind_kinds(py::module_& module);
// The built-in kinds, and those that have been registered in Python.
Registry registry_with_python_kinds();

}  // namespace qdgd::python
