#include "config/config_file.hpp"

#include <toml++/toml.h>

#include <algorithm>

#include "base/fail.hpp"
#include "base/strings.hpp"
#include "input/text/cells.hpp"
#include "input/text/text_file.hpp"
#include "problem/problem_spec.hpp"

namespace qdgd {
namespace {

using Member = std::pair<std::string, const toml::node*>;

// toml++ sorts a table's keys; runs are named and ordered as the file is.
std::vector<Member> in_file_order(const toml::table& table) {
  std::vector<Member> members;
  for (const auto& [key, node] : table) members.emplace_back(key.str(), &node);
  std::stable_sort(members.begin(), members.end(), [](const Member& a, const Member& b) {
    return a.second->source().begin < b.second->source().begin;
  });
  return members;
}

class Flattener {
 public:
  explicit Flattener(std::string file) : file_(std::move(file)) {}

  ConfigFile read(const toml::table& root) const {
    ConfigFile config;
    for (const auto& [key, node] : in_file_order(root)) {
      if (key == "sweep") {
        add_axes(*node, "", config.sweep);
      } else if (key != "case") {
        add_settings(*node, key, config.settings);
      } else if (node->is_array_of_tables()) {
        for (const toml::node& table : *node->as_array())
          config.cases.push_back(read_case(*table.as_table()));
      } else {
        fail("{}: case must be a list of tables; write [[case]] above each one", origin(*node));
      }
    }
    return config;
  }

 private:
  std::string origin(const toml::node& node) const {
    return file_.starts_with("--") ? file_ : fmt::format("{}:{}", file_, node.source().begin.line);
  }

  Value value_of(const toml::node& node, const std::string& key) const {
    if (const auto* flag = node.as_boolean()) return flag->get();
    if (const auto* whole = node.as_integer()) return whole->get();
    if (const auto* real = node.as_floating_point()) return real->get();
    if (const auto* text = node.as_string()) {
      if (text->get().find('\0') != std::string::npos)
        fail("{}: {} holds a zero character; remove it", origin(node), key);
      return text->get();
    }
    if (!node.is_array())
      fail("{}: {} is a date or a time; give it a number, or a text in quotes", origin(node), key);
    std::vector<std::string> items;
    const bool takes_reals =
        is_among(key, "problem.classes problem.positive problem.bounds problem.x_star");
    for (const toml::node& item : *node.as_array()) {
      if (item.is_array() ||
          !(takes_reals ? item.is_value() : item.is_string() || item.is_integer())) {
        if (key.ends_with(".ids"))
          fail("{}: {} must list whole numbers, or the names of nodes as text", origin(node), key);
        fail("{}: {} is a list; give it one value, or put the list under [sweep] to run each",
             origin(node), key);
      }
      items.push_back(item.is_string() ? item.as_string()->get()
                                       : kColumnNumber + toml_text(value_of(item, key)));
    }
    return items;
  }

  void add_settings(const toml::node& node, const std::string& key, Settings& settings) const {
    const toml::table* table = node.as_table();
    if (table == nullptr) return settings.push_back({key, value_of(node, key), origin(node)});
    // An empty table stands as a key with no name, so that a misspelt one is still noticed.
    if (table->empty()) settings.push_back({key + ".", false, origin(node)});
    for (const auto& [name, member] : in_file_order(*table))
      add_settings(*member, fmt::format("{}.{}", key, name), settings);
  }

  void add_axes(const toml::node& node, const std::string& key, std::vector<Axis>& axes) const {
    if (const toml::table* table = node.as_table()) {
      for (const auto& [name, member] : in_file_order(*table))
        add_axes(*member, key.empty() ? name : fmt::format("{}.{}", key, name), axes);
      return;
    }
    if (key.empty() || !node.is_array() || node.as_array()->empty()) {
      fail(
          "{}: the sweep's {} must be a list of one or more values, as in \"network.agents\" = "
          "[20, 200]",
          origin(node), key.empty() ? "entry" : key);
    }
    Axis& axis = axes.emplace_back(Axis{.key = key});
    for (const toml::node& item : *node.as_array())
      add_settings(item, key, axis.points.emplace_back());
  }

  Case read_case(const toml::table& table) const {
    Case read{.origin = origin(table)};
    for (const auto& [key, node] : in_file_order(table)) {
      if (key == "sweep") {
        add_axes(*node, "", read.sweep);
      } else if (key != "name") {
        add_settings(*node, key, read.settings);
      } else if (node->is_string()) {
        read.name = node->as_string()->get();
      }
    }
    if (read.name.empty())
      fail("{}: the case has no name; give it one, as in name = \"constant\"", read.origin);
    return read;
  }

  std::string file_;
};

std::string_view line_of(std::string_view text, const toml::source_position& where) {
  std::string_view line;
  for (Lines lines(text); lines.number() < where.line && lines.next(line);) {
  }
  return line;
}

// TOML knows only true and false in lower case. Mends such a word if the parser stopped in one.
bool mend_boolean(std::string& text, const toml::source_position& where) {
  const std::string_view line = line_of(text, where);
  std::size_t at = 0;
  for (std::size_t column = 1; column < where.column && at < line.size(); ++column) {
    for (++at; at < line.size() && (line[at] & 0xc0) == 0x80;) ++at;
  }
  const std::string lowered = lower(line);
  for (const std::string_view word : {"true", "false"}) {
    const std::size_t start = lowered.rfind(word, at);
    if (start == std::string::npos || start + word.size() + 1 < at ||
        line.substr(start, word.size()) == word)
      continue;
    text.replace(line.data() - text.data() + start, word.size(), word);
    return true;
  }
  return false;
}

toml::table parse_toml(std::string text) {
  constexpr int kMostMends = 2000;
  for (int mends = 0;; ++mends) {
    try {
      return toml::parse(text);
    } catch (const toml::parse_error& error) {
      if (mends == kMostMends || !mend_boolean(text, error.source().begin)) throw;
    }
  }
}

// The parser recurses once for each dot of a key, and sets no bound on them.
void require_shallow(const std::string& text, const std::string& file) {
  constexpr int kDeepest = 64;
  std::string_view line;
  for (Lines lines(text); lines.next(line);) {
    int dots = 0;
    char quote = 0;
    for (const char c : line) {
      if (quote == 0 && c == '#') break;
      if ((c == '"' || c == '\'') && (quote == 0 || quote == c)) quote = quote == 0 ? c : '\0';
      if (quote == 0) dots = c == '.' ? dots + 1 : c == ',' ? 0 : dots;
      if (dots > kDeepest)
        fail("{}:{}: the key has more than {} parts; keys are table.name", file, lines.number(),
             kDeepest);
    }
  }
}

}  // namespace

ConfigFile parse_config(const std::string& text, const std::string& file) {
  require_shallow(text, file);
  try {
    return Flattener(file).read(parse_toml(text));
  } catch (const toml::parse_error& error) {
    const bool backslash = line_of(text, error.source().begin).find('\\') != std::string_view::npos;
    fail("{}:{}: this is not valid TOML: {}; {}", file, error.source().begin.line,
         error.description(),
         backslash ? "write a path with / or in single quotes"
                   : "write each key once, as key = value, with texts in straight quotes");
  }
}

ConfigFile parse_override(const std::string& assignment) {
  const std::size_t equals = assignment.find('=');
  const std::string key(trim(std::string_view(assignment).substr(0, equals)));
  const std::string value(
      equals == std::string::npos ? "" : trim(std::string_view(assignment).substr(equals + 1)));
  require_shallow(assignment, "--set");
  const std::optional<double> number = parse_number(value);  // .5 and 5. are not TOML
  if (!key.empty() && !value.empty() && assignment.find('\n') == std::string::npos) {
    for (const std::string& written :
         {value, number ? toml_text(*number) : string_literal(value)}) {
      try {
        ConfigFile config =
            Flattener("--set").read(parse_toml(fmt::format("{} = {}", key, written)));
        if (config.cases.empty()) return config;
      } catch (const toml::parse_error&) {
        continue;
      }
    }
  }
  fail("--set {} is not understood; write KEY=VALUE, as in --set schedule.alpha=0.01",
       excerpt(assignment));
}

}  // namespace qdgd
