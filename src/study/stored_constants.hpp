#pragma once

#include "config/study.hpp"
#include "hdf5/edit.hpp"
#include "hdf5/file.hpp"
#include "instance/instance.hpp"

// x*, L and mu are stored with a run, so that a later job need not find them again.
namespace qdgd {

void write_constants(Store& store, const std::string& run_path, const RunSpec& spec,
                     const Instance& instance);

// Adds what the run has stored, if it has begun, to what is known under its costs' key.
void read_constants(const Hdf5File& file, const std::string& run_path, const RunSpec& spec,
                    KnownConstants& known);

}  // namespace qdgd
