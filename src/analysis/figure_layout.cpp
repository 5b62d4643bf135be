#include "analysis/figure_layout.hpp"

#include <algorithm>
#include <filesystem>
#include <set>

#include "base/fail.hpp"
#include "base/strings.hpp"

namespace qdgd {
namespace {

constexpr std::size_t kMostPanels = 36;

using Curves = std::vector<const Curve*>;
using Keys = std::vector<std::string>;

// The place of a text in a list, to which it is added if it is new.
std::size_t place_in(Keys& texts, const std::string& text) {
  if (!contains(texts, text)) texts.push_back(text);
  return std::find(texts.begin(), texts.end(), text) - texts.begin();
}

Keys without_empty(Keys keys) {
  std::erase(keys, "");
  return keys;
}

class Arranger {
 public:
  Arranger(const Curves& curves, const Facets& facets, bool best)
      : curves_(curves),
        facets_(facets),
        named_(without_empty({facets.hue, facets.row, facets.column})),
        label_(without_empty({facets.hue})) {
    Keys swept;
    Keys tuned;
    std::set<std::string> files;
    std::set<std::string> stems;
    for (const Curve* curve : curves) {
      for (const Assignment& one : curve->swept) place_in(swept, one.key);
      for (const Assignment& one : curve->tuned) place_in(tuned, one.key);
      files.insert(join(curve->files, ", "));
      stems.insert(stems_of(*curve));
    }
    stems_differ_ = stems.size() == files.size();
    if (varies("file")) assign("file", !best);
    if (varies("case")) assign("case", true);
    // With one case, the first swept key gives the curves.
    bool needs_curves = facets.hue.empty() && !varies("case");
    for (const std::string& key : swept)
      assign(key,
             needs_curves && is_free(key) && varies(key) && std::exchange(needs_curves, false));
    for (const std::string& key : tuned) {
      if (!best && is_free(key) && !contains(label_, key) && !contains(title_, key))
        label_.push_back(key);
    }
    if (label_.empty()) label_.emplace_back("case");
  }

  FigureLayout layout() const {
    // Keys that are left over spread along whichever of the two directions is free.
    Keys down = without_empty({facets_.row});
    Keys across = without_empty({facets_.column});
    Keys& spare = facets_.column.empty() ? across : down;
    spare.insert(spare.end(), title_.begin(), title_.end());
    FigureLayout layout{.legend_title = join(label_, ", ")};
    Keys titles;
    Keys rows;
    Keys columns;
    for (const Curve* curve : curves_) {
      const std::string row = text(*curve, down);
      const std::string column = text(*curve, across);
      const std::string title = join(without_empty({row, column}), ", ");
      const std::size_t place = place_in(titles, title);
      if (place >= kMostPanels) {
        fail(
            "the figure would have more than {} panels; choose runs with --where, or pool a swept "
            "key with --pool",
            kMostPanels);
      }
      if (place == layout.panels.size())
        layout.panels.push_back({title, place_in(rows, row), place_in(columns, column)});
      add_curve(layout.panels[place], *curve);
    }
    if (facets_.row.empty() && facets_.column.empty()) wrap(layout.panels);
    return layout;
  }

 private:
  static void wrap(std::vector<Panel>& panels) {
    const std::size_t count = panels.size();
    const std::size_t width =
        count <= 3 ? count : static_cast<std::size_t>(std::ceil(std::sqrt(count)));
    for (std::size_t k = 0; k < count; ++k) {
      panels[k].row = k / width;
      panels[k].column = k % width;
    }
  }

  static std::string stems_of(const Curve& curve) {
    Keys stems;
    for (const std::string& file : curve.files) stems.push_back(std::filesystem::path(file).stem());
    return join(stems, " + ");
  }

  std::string value(const Curve& curve, const std::string& key) const {
    return key == "file" && stems_differ_ ? stems_of(curve) : curve.value_of(key).value_or("");
  }

  // As "key = value". A key that the user did not name is told only of the curves that sweep it.
  std::string text(const Curve& curve, const Keys& keys, bool values_alone = false) const {
    Keys parts;
    for (const std::string& key : keys) {
      const auto is_key = [&](const Assignment& one) { return one.key == key; };
      const bool is_name = key == "case" || key == "file";
      const std::string given = value(curve, key);
      if (is_name || contains(named_, key) || std::ranges::any_of(curve.swept, is_key) ||
          std::ranges::any_of(curve.tuned, is_key)) {
        parts.push_back(given.empty()             ? "no " + key
                        : is_name || values_alone ? given
                                                  : fmt::format("{} = {}", key, given));
      }
    }
    return join(parts, ", ");
  }

  // Whether curves that agree in `keys` agree in `key`.
  bool determines(const Keys& keys, const std::string& key) const {
    std::map<Keys, std::string> seen;
    return std::ranges::all_of(curves_, [&](const Curve* curve) {
      Keys values;
      for (const std::string& one : keys) values.push_back(value(*curve, one));
      const std::string own = value(*curve, key);
      return seen.try_emplace(values, own).first->second == own;
    });
  }

  bool varies(const std::string& key) const { return !determines({}, key); }

  // Whether the key says anything that the named ones do not. A case for each method says nothing
  // beside --hue algorithm.kind, nor a file for each size beside --x network.agents.
  bool is_free(const std::string& key) const {
    if (contains(named_, key) || key == facets_.x) return false;
    if (!varies(key)) return true;
    if (determines(named_, key)) return false;
    if (facets_.x.empty()) return true;
    Keys with_x = named_;
    with_x.push_back(facets_.x);
    return !determines(with_x, key) || !determines({key}, facets_.x);
  }

  // Beside --hue, a key labels curves only if it is a finer name for the hue.
  void assign(const std::string& key, bool labels_by_default) {
    if (!is_free(key)) return;
    const bool labels = facets_.hue.empty()
                            ? labels_by_default
                            : varies(key) && varies(facets_.hue) && determines({key}, facets_.hue);
    (labels ? label_ : title_).push_back(key);
  }

  void add_curve(Panel& panel, const Curve& curve) const {
    std::string label = text(curve, label_);
    if (label.empty()) label = curve.case_name();
    const auto same = std::ranges::find_if(
        panel.traces, [&](const Trace& trace) { return trace.label == label; });
    if (same != panel.traces.end() && !facets_.x.empty()) return same->curves.push_back(&curve);
    const std::string values = text(curve, label_, true);
    panel.traces.push_back({label, values.empty() ? label : values, {&curve}});
  }

  const Curves& curves_;
  const Facets& facets_;
  Keys named_;
  Keys label_;  // the keys that tell a panel's lines apart
  Keys title_;  // and the others that tell panels apart
  bool stems_differ_ = true;
};

}  // namespace

FigureLayout lay_out(const Curves& curves, const Facets& facets, bool best) {
  return Arranger(curves, facets, best).layout();
}

}  // namespace qdgd
