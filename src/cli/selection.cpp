#include "cli/selection.hpp"

#include "base/fail.hpp"
#include "base/strings.hpp"
#include "input/text/cells.hpp"

namespace qdgd {

void add_selection(Options& options, Selection& selection) {
  options.required("RESULTS", selection.files, "Results files");
  const auto add_target = [&selection](const std::string& text) {
    const std::optional<double> target = parse_number(text);
    if (!target || *target <= 0)
      fail("--target is {}; it must be an error above 0, such as 1e-4", excerpt(text));
    selection.targets.push_back(*target);
  };
  options.repeated("--target", "ERROR", add_target, "An error to reach; may be repeated");
  options.repeated("--pool", "KEY", selection.pooled,
                   "Treat the runs of a swept key, such as seed, as replicates");
  options.flag("--best", selection.best,
               "Of each case's own sweep, keep the run that reaches the target in the fewest bits");
}

}  // namespace qdgd
