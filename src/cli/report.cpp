#include "analysis/data_frame.hpp"
#include "cli/commands.hpp"

namespace qdgd {
namespace {

struct ReportOptions {
  Selection selection;
  Comparison comparison;
  bool json = false;
  bool csv = false;
  bool latex = false;
};

}  // namespace

Action report_command(Options& options) {
  const auto given = std::make_shared<ReportOptions>();
  add_selection(options, given->selection);
  options.text("--measure", "MEASURE", given->comparison.measure.name,
               "What to compare; by default the error, or else the runs' leading measure");
  add_comparison(options, given->comparison);
  options.flag("--json", given->json, "Print JSON");
  options.flag("--csv", given->csv, "Print CSV");
  options.flag("--latex", given->latex, "Print a LaTeX table, with the spread over the replicates");
  options.exclusive("--json", "--csv");
  options.exclusive("--latex", "--json");
  options.exclusive("--latex", "--csv");
  return [given](const Registry& registry, const Communicator& /*ranks*/) {
    allow_many_open_files();
    const Report report = make_report(given->selection, given->comparison, registry);
    print_result(given->json    ? json_records(report.table)
                 : given->csv   ? csv_text(report.table)
                 : given->latex ? latex_table(report, given->comparison)
                                : report_text(report, given->comparison));
    return kDone;
  };
}

}  // namespace qdgd
