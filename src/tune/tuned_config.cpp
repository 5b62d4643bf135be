#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "base/strings.hpp"
#include "tune/tuning_study.hpp"

namespace qdgd {
namespace {

std::string inline_table(const std::vector<std::string>& entries) {
  return "{ " + join(entries, ", ") + " }";
}

std::string as_inline_tables(const Settings& settings) {
  std::string text;
  for (const std::string& table : tables_in(settings)) {
    const std::vector<std::string> lines = toml_lines(settings, table);
    if (!lines.empty())
      text += (table.empty() ? join(lines, "\n") : toml_name(table) + " = " + inline_table(lines)) +
              "\n";
  }
  return text;
}

std::string point_text(const std::string& key, const Settings& point) {
  if (point.front().key == key) return toml_text(point.front().value);
  std::vector<std::string> entries;
  for (const Setting& setting : point) {
    if (!setting.key.ends_with('.')) entries.push_back(toml_line(setting, key));
  }
  return inline_table(entries);
}

// An axis, as the text of each point.
struct Listing {
  std::string key;
  std::vector<std::string> points;

  bool operator==(const Listing&) const = default;
  std::string text() const { return string_literal(key) + " = [" + join(points, ", ") + "]"; }
};

// A case as it is written: its axes, and the settings that those do not make.
struct Written {
  std::string name;
  std::vector<Listing> axes;
  Settings settings;
};

Written lay_out(const TunedCase& tuned) {
  Written written{tuned.best.name, {}, tuned.best.settings};
  for (const Axis& axis : tuned.best.sweep) {
    Listing& listing = written.axes.emplace_back(Listing{axis.key});
    for (const Settings& point : axis.points) listing.points.push_back(point_text(axis.key, point));
  }
  return written;
}

// Takes out of the cases what they all have, apart from the method, which each states whole.
Settings take_common(std::vector<Written>& cases) {
  Settings common = cases.front().settings;
  std::erase_if(common, [&](const Setting& setting) {
    const std::string table = table_of(setting.key);
    return table == "algorithm" || table == "quantizer" || table == "schedule" ||
           std::ranges::any_of(cases, [&](const Written& other) {
             const Setting* same = find_setting(other.settings, setting.key);
             return same == nullptr || same->value != setting.value;
           });
  });
  for (Written& one : cases) {
    std::erase_if(one.settings,
                  [&](const Setting& own) { return find_setting(common, own.key) != nullptr; });
  }
  return common;
}

// The axes that every case has, with all their points.
std::vector<Listing> common_axes(const std::vector<Written>& cases) {
  std::vector<Listing> axes;
  for (const Listing& first : cases.front().axes) {
    Listing all{first.key};
    std::set<std::string> listed;
    std::size_t having = 0;
    for (const Written& one : cases) {
      for (const Listing& axis : one.axes) {
        if (axis.key != all.key) continue;
        ++having;
        std::copy_if(axis.points.begin(), axis.points.end(), std::back_inserter(all.points),
                     [&](const std::string& point) { return listed.insert(point).second; });
      }
    }
    if (having == cases.size()) axes.push_back(all);
  }
  return axes;
}

std::string comment(std::string line) {
  std::replace_if(
      line.begin(), line.end(), [](unsigned char c) { return c < 0x20 || c == 0x7f; }, ' ');
  return "# " + line + "\n";
}

}  // namespace

std::string tuned_config(const std::vector<TunedCase>& cases) {
  std::vector<Written> written;
  std::transform(cases.begin(), cases.end(), std::back_inserter(written), lay_out);
  const std::vector<Listing> axes = common_axes(written);
  std::string sweep = axes.empty() ? "" : "\n[sweep]\n";
  for (const Listing& axis : axes) sweep += axis.text() + "\n";
  if (cases.size() == 1 && written.front().name == "default")
    return comment(cases.front().note) + toml_tables(written.front().settings) + sweep;

  std::string text = toml_tables(take_common(written)) + sweep;
  std::map<std::string, int> taken;
  for (std::size_t k = 0; k < cases.size(); ++k) {
    std::vector<std::string> own;
    for (const Listing& axis : written[k].axes) {
      if (!contains(axes, axis)) own.push_back(axis.text());
    }
    // Two swept tables that differed only in a searched key may have come out alike.
    const int repeats = ++taken[written[k].name + "\n" + join(own, "\n")];
    const std::string name = written[k].name + (repeats > 1 ? fmt::format(" {}", repeats) : "");
    text += "\n" + comment(cases[k].note) + "[[case]]\nname = " + string_literal(name) + "\n" +
            as_inline_tables(written[k].settings) +
            (own.empty() ? "" : "sweep = " + inline_table(own) + "\n");
  }
  return text;
}

}  // namespace qdgd
