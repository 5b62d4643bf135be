// How a command declares its options. CLI11 is slow to compile, so only options.cpp includes it.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace CLI {  // NOLINT(readability-identifier-naming)
class App;
}

namespace qdgd {

// Parsing writes to the values that are handed over, so they must outlive it. A name is "--flag",
// "-f,--flag", or "WORD" for a positional argument. A `kind` stands for the value in the help.
class Options {
 public:
  using Reader = std::function<void(const std::string&)>;

  explicit Options(CLI::App& command) : command_(&command) {}

  void required(const std::string& name, std::string& value, const std::string& help);
  void required(const std::string& name, std::vector<std::string>& values, const std::string& help);
  void text(const std::string& name, const std::string& kind, std::string& value,
            const std::string& help);
  void single(const std::string& name, const std::string& kind, const Reader& read,
              const std::string& help);
  // Two numbers in one word, or in two, which `read` then gets with a comma between them.
  void pair(const std::string& name, const std::string& kind, const Reader& read,
            const std::string& help);
  // `read` is called for each occurrence, in order.
  void repeated(const std::string& name, const std::string& kind, const Reader& read,
                const std::string& help);
  void repeated(const std::string& name, const std::string& kind, std::vector<std::string>& values,
                const std::string& help);
  void flag(const std::string& name, bool& value, const std::string& help);
  void flag(const std::string& name, const std::function<void()>& set, const std::string& help);
  // Two options, both declared before, that cannot be given together.
  void exclusive(const std::string& name, const std::string& other);

  // A whole number from 1 to `most`.
  template <class Whole>
  void count(const std::string& name, Whole& value, std::int64_t most, const std::string& help) {
    const auto read = [name, most, &value](const std::string& text) {
      value = static_cast<Whole>(read_count(name, text, most));
    };
    single(name, "N", read, help);
  }

 private:
  static std::int64_t read_count(const std::string& name, const std::string& text,
                                 std::int64_t most);

  CLI::App* command_;
};

class Parser {
 public:
  Parser(const std::string& summary, const std::string& footer);
  ~Parser();

  Options add_command(const std::string& name, const std::string& summary);
  // The command's name, or "" if the help or the version was asked for; `speaks` prints those.
  std::string parse(int argc, char** argv, bool speaks);

 private:
  std::unique_ptr<CLI::App> app_;
  std::vector<std::string> names_;
};

}  // namespace qdgd
