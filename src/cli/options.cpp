#include "cli/options.hpp"

#include <CLI/CLI.hpp>
#include <cmath>

#include "base/fail.hpp"
#include "base/strings.hpp"
#include "input/text/cells.hpp"

namespace qdgd {
namespace {

constexpr const char* kPairs = "Size and limits";  // their heading in the help

// Last first, as CLI11 takes them. An option of one word or two would swallow a file's name, so the
// two numbers of a pair are joined here.
std::vector<std::string> words_of(int argc, char** argv, const CLI::App* command) {
  std::vector<std::string> words;
  for (int k = 1; k < argc; ++k) {
    const std::string word = words.emplace_back(argv[k]);
    const CLI::Option* option =
        command != nullptr && word.starts_with("--") ? command->get_option_no_throw(word) : nullptr;
    if (option == nullptr || option->get_group() != kPairs || k + 2 >= argc ||
        !parse_number(argv[k + 1]) || !parse_number(argv[k + 2]))
      continue;
    words.push_back(fmt::format("{},{}", argv[k + 1], argv[k + 2]));
    k += 2;
  }
  return {words.rbegin(), words.rend()};
}

}  // namespace

void Options::required(const std::string& name, std::string& value, const std::string& help) {
  command_->add_option(name, value, help)->required();
}

void Options::required(const std::string& name, std::vector<std::string>& values,
                       const std::string& help) {
  command_->add_option(name, values, help)->required();
}

void Options::text(const std::string& name, const std::string& kind, std::string& value,
                   const std::string& help) {
  command_->add_option(name, value, help)->type_name(kind);
}

void Options::single(const std::string& name, const std::string& kind, const Reader& read,
                     const std::string& help) {
  command_->add_option_function<std::string>(name, read, help)->type_name(kind);
}

void Options::pair(const std::string& name, const std::string& kind, const Reader& read,
                   const std::string& help) {
  command_->add_option_function<std::string>(name, read, help)->type_name(kind)->group(kPairs);
}

void Options::repeated(const std::string& name, const std::string& kind, const Reader& read,
                       const std::string& help) {
  command_->add_option_function<std::string>(name, read, help)->trigger_on_parse()->type_name(kind);
}

void Options::repeated(const std::string& name, const std::string& kind,
                       std::vector<std::string>& values, const std::string& help) {
  const auto keep = [&values](const std::string& value) { values.push_back(value); };
  repeated(name, kind, keep, help);
}

void Options::flag(const std::string& name, bool& value, const std::string& help) {
  command_->add_flag(name, value, help);
}

void Options::flag(const std::string& name, const std::function<void()>& set,
                   const std::string& help) {
  command_->add_flag_callback(name, set, help);
}

void Options::exclusive(const std::string& name, const std::string& other) {
  command_->get_option(name)->excludes(other);
}

// CLI11 would read 010 as octal, and would not read 5e4.
std::int64_t Options::read_count(const std::string& name, const std::string& text,
                                 std::int64_t most) {
  const std::optional<double> number = parse_number(text);
  if (!number || *number != std::floor(*number) || *number < 1 ||
      *number > static_cast<double>(most)) {
    fail("{} is {}; it must be a whole number from 1 to {}", name, excerpt(text), most);
  }
  return static_cast<std::int64_t>(*number);
}

Parser::Parser(const std::string& summary, const std::string& footer)
    : app_(std::make_unique<CLI::App>(summary, "qdgd")) {
  app_->set_version_flag("--version", "qdgd " QDGD_VERSION);
  app_->footer(footer);
}

Parser::~Parser() = default;

Options Parser::add_command(const std::string& name, const std::string& summary) {
  names_.push_back(name);
  return Options(*app_->add_subcommand(name, summary));
}

std::string Parser::parse(int argc, char** argv, bool speaks) {
  const std::string first = argc > 1 ? argv[1] : "";
  if (!first.starts_with('-') && !contains(names_, first)) {
    const std::string near = nearest(first, names_);
    fail("{}; use {}, or --help",
         first.empty() ? "no command was given" : "unknown command " + excerpt(first),
         near.empty() ? "one of " + join(names_, ", ") : near);
  }
  app_->require_subcommand(0, 1);
  try {
    app_->parse(
        words_of(argc, argv, first.starts_with('-') ? nullptr : app_->get_subcommand(first)));
  } catch (const CLI::Success& request) {
    if (speaks) app_->exit(request);
    return "";
  } catch (const CLI::ParseError& error) {
    fail("{}; see `qdgd {}--help`", error.what(), first.starts_with('-') ? "" : first + " ");
  }
  if (app_->get_subcommands().empty()) fail("no command was given; see `qdgd --help`");
  return app_->get_subcommands().front()->get_name();
}

}  // namespace qdgd
