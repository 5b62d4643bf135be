#pragma once

#include <optional>
#include <string>

#include "hdf5/edit.hpp"
#include "hdf5/file.hpp"
#include "results/output_lock.hpp"

namespace qdgd {

// HDF5 does not survive a kill during a write, so edits go to a working copy, OUTPUT.part, and
// OUTPUT itself is only ever replaced whole, by a rename.
class ResultsWriter final : public Store {
 public:
  enum class Mode { create, replace, update };

  // Takes the lock, and refuses an output that cannot or must not be written.
  ResultsWriter(const std::string& path, Mode mode);
  ~ResultsWriter() override;

  void apply(Edit edit) override;
  // Makes every edit so far durable in OUTPUT. The last call saves a copy, and ends the writing.
  void publish(bool last);
  bool replaces_a_file() const;
  void renew_lock() const { lock_.renew(); }

 private:
  template <class Work>
  void writing(Work work);
  Hdf5File& working_copy();

  std::string path_;
  OutputLock lock_;
  Mode mode_;
  std::optional<Hdf5File> file_;
};

}  // namespace qdgd
