// Delimited tables, ARFF and files of targets, and the choice among the formats of text.
#include <array>

#include "input/tables/table.hpp"
#include "input/text/text_file.hpp"
#include "target.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace qdgd;
  // The length picks the keys.
  constexpr std::array kKinds{Targets::real, Targets::binary, Targets::classes,
                              Targets::unlabelled};
  ProblemSpec spec{.data = {{"input"}},
                   .test = {{"input"}},
                   .source = {.path = "input", .kind = kKinds[size % 4]}};
  DataSource& source = spec.source;
  if (size % 3 == 1) source.target = "y";
  if (size % 5 == 1) source.exclude = {std::string{kColumnNumber, '1'}};
  if (size % 7 < 2) source.header = size % 7 == 0 ? "true" : "false";
  if (size % 11 == 1) source.decimal = ",";
  if (size % 13 < 2) (size % 13 == 0 ? spec.classes : spec.positive) = {"1", "0"};
  read_as_file(data, size, [&](const std::string& text) {
    const Table targets = parse_target_lines(text, source, static_cast<Index>(size % 6));
    require_numbers(targets, source);
    require(std::all_of(targets.data.targets.begin(), targets.data.targets.end(),
                        [](double target) { return std::isfinite(target); }));
  });
  return read_as_file(data, size, [&](const std::string& text) {
    require_plain_text(source.path, text);
    Table table = parse_text_table(text, source);
    require_sound(table, source);
    // The same rows as a test set must get the same targets.
    Table test = table;
    assign_classes(spec, table, &test);
    require(table.data.targets == test.data.targets && table.data.values == test.data.values);
  });
}
