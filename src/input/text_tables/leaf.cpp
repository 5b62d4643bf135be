// LEAF's JSON, in which each user is an agent:
//   {"users": ["u", ...], "num_samples": [2, ...], "user_data": {"u": {"x": [[...], ...], "y":
//   [...]}, ...}}
// It is read as a stream of events, since a document of its numbers would take several times their
// room.

#include <cmath>
#include <nlohmann/json.hpp>
#include <unordered_map>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/strings.hpp"
#include "input/tables/table.hpp"

namespace qdgd {
namespace {

class LeafReader final : public nlohmann::json_sax<nlohmann::json> {
 public:
  LeafReader(std::string_view text, const DataSource& source) : text_(text), source_(source) {}

  Table read() {
    // Each number is held twice for a while.
    require_memory(16 * static_cast<double>(std::count(text_.begin(), text_.end(), ',')),
                   source_.path, "use fewer users");
    nlohmann::json::sax_parse(text_, this);
    if (users_.empty()) users_ = described_;
    if (!sizes_.empty() && sizes_.size() != users_.size())
      reject(fmt::format("num_samples has {} items for {} users", sizes_.size(), users_.size()));
    Index rows = 0;
    for (const auto& entry : data_) rows += entry.second.rows;
    Dataset& data = table_.data;
    require_table_fits(source_.path, rows, data.dimension,
                       8 * static_cast<double>(rows * data.dimension));
    data.values.reserve(rows * (data.dimension + 1));  // with room for an intercept
    for (std::size_t k = 0; k < users_.size(); ++k) take_user(k);
    if (!data_.empty())
      reject(fmt::format("{} is in user_data but not in users", excerpt(data_.begin()->first)));
    table_.understood = fmt::format("LEAF, {} users", users_.size());
    return std::move(table_);
  }

  bool null() override { return value(NAN, "null"); }
  bool boolean(bool truth) override { return value(truth ? 1 : 0, ""); }
  bool number_integer(std::int64_t number) override { return whole(number); }
  bool number_unsigned(std::uint64_t number) override { return whole(number); }
  bool number_float(double number, const std::string& /*text*/) override {
    return value(number, "");
  }
  bool string(std::string& text) override { return value({}, text); }
  bool binary(binary_t& /*bytes*/) override { return true; }  // not in JSON
  bool start_object(std::size_t /*size*/) override { return open(true); }
  bool start_array(std::size_t /*size*/) override { return open(false); }
  bool end_object() override { return close(); }
  bool end_array() override { return close(); }

  bool key(std::string& name) override {
    if (depth_ == kTop) section_ = name;
    if (depth_ == kUser) field_ = name;
    if (depth_ != kUsers || section_ != "user_data") return true;
    const auto [entry, is_new] = data_.try_emplace(name);
    if (!is_new) reject(fmt::format("{} is twice in user_data", excerpt(name)));
    user_ = &entry->second;
    described_.push_back(name);
    return true;
  }

  bool parse_error(std::size_t at, const std::string& token,
                   const nlohmann::json::exception& /*error*/) override {
    const std::string_view read = text_.substr(0, at);
    fail(
        "{}:{}: this is not valid JSON, at byte {} near {}; write a missing value as null, or copy "
        "the file again",
        source_.path, 1 + std::count(read.begin(), read.end(), '\n'), at,
        excerpt(token.substr(token.size() - std::min<std::size_t>(token.size(), 20))));
  }

 private:
  // How many brackets are open around the sections, the users, a user's x and y, and the samples.
  enum Depth { kTop = 1, kUsers, kUser, kSamples };

  struct User {
    Index rows = 0;
    std::vector<double> values;
    std::vector<double> targets;
  };

  [[noreturn]] void reject(const std::string& problem) const {
    fail("{}: in LEAF's JSON, {}; mend the file", source_.path, problem);
  }

  bool is_in(const char* field) const {
    return depth_ >= kUser && section_ == "user_data" && field_ == field;
  }

  std::string sample_text() const {
    const Index sample = field_ == "x" ? user_->rows : std::ssize(user_->targets);
    return fmt::format("sample {} of the user {}", sample + 1, excerpt(described_.back()));
  }

  bool open(bool object) {
    const bool wants_object = depth_ == 0 || (depth_ < kUser && section_ == "user_data");
    if (wants_object && !object)
      reject("the file, its user_data and each user's data are objects in { }");
    if (is_in("y") && (object || depth_ == kSamples))
      reject(fmt::format("the y of {} is not one number or text", sample_text()));
    if (is_in("x") && object)
      reject(fmt::format("the x of {} is not a list of numbers", sample_text()));
    ++depth_;
    return true;
  }

  bool close() {
    if (--depth_ == kSamples && is_in("x")) end_sample();
    return true;
  }

  // A sample may be nested lists, such as an image's rows.
  void end_sample() {
    Index& dimension = table_.data.dimension;
    const Index width = std::ssize(user_->values) - user_->rows * dimension;
    if (width == 0 || (dimension > 0 && width != dimension))
      reject(fmt::format("{} has {} numbers, where the first has {}", sample_text(), width,
                         dimension));
    dimension = width;
    ++user_->rows;
  }

  template <class Whole>
  bool whole(Whole number) {
    return value(static_cast<double>(number), section_ == "users" ? std::to_string(number) : "");
  }

  // A text has no `number`.
  bool value(std::optional<double> number, const std::string& text) {
    pulse_(8);
    if (depth_ == kUsers && section_ == "users") users_.push_back(text);
    if (depth_ == kUsers && section_ == "num_samples") sizes_.push_back(number.value_or(NAN));
    if (depth_ < kSamples) return true;
    if (is_in("x")) add_feature(number, text);
    if (is_in("y") && source_.kind != Targets::unlabelled)
      user_->targets.push_back(target(number, text));
    return true;
  }

  void add_feature(std::optional<double> number, const std::string& text) {
    if (!number) {
      fail("{}: the x of {} is text, such as {}; turn each sample into a list of numbers first",
           source_.path, sample_text(), excerpt(text));
    }
    if (std::isnan(*number))
      note_gap(std::ssize(user_->values) - user_->rows * table_.data.dimension);
    user_->values.push_back(*number);
    if (depth_ == kSamples) end_sample();
  }

  double target(std::optional<double> number, const std::string& text) {
    if (number && std::isnan(*number)) {
      note_gap(-1);
      return NAN;
    }
    if (source_.has_labels())
      return number ? table_.labels.add(*number, source_.path, 1)
                    : table_.labels.add(text, '.', source_.path, 1);
    if (!number) {
      fail("{}: the y of {} is text; code it as numbers, or use kind = \"logistic\" or \"softmax\"",
           source_.path, sample_text());
    }
    return *number;
  }

  void note_gap(Index column) {
    table_.note(Flaw::Kind::gap, column, [&] {
      return fmt::format("{}: {} has a missing value", source_.path, sample_text());
    });
  }

  void take_user(std::size_t k) {
    const std::string name = excerpt(users_[k]);
    auto entry = data_.extract(users_[k]);
    if (!entry) reject(fmt::format("the user {} is listed twice, or is not in user_data", name));
    User& user = entry.mapped();
    if (source_.kind == Targets::unlabelled) user.targets.resize(user.rows);
    if (std::ssize(user.targets) != user.rows)
      reject(fmt::format("the user {} has {} samples in x and {} in y", name, user.rows,
                         user.targets.size()));
    if (!sizes_.empty() && sizes_[k] != static_cast<double>(user.rows))
      reject(fmt::format("the user {} has {} samples, where num_samples says {}", name, user.rows,
                         sizes_[k]));
    pulse_(16 + std::ssize(user.values));
    Dataset& data = table_.data;
    data.values.insert(data.values.end(), user.values.begin(), user.values.end());
    data.targets.insert(data.targets.end(), user.targets.begin(), user.targets.end());
    const double owner = table_.owners.add(users_[k], '.', source_.path, 1);
    for (Index row = 0; row < user.rows; ++row) data.owners.push_back(owner);
  }

  std::string_view text_;
  const DataSource& source_;
  Table table_{.labels = Labels::exact()};
  std::vector<std::string> users_;
  std::vector<double> sizes_;
  std::vector<std::string> described_;  // the users of user_data, in its order
  std::unordered_map<std::string, User> data_;
  Index depth_ = 0;
  std::string section_;
  std::string field_;
  User* user_ = nullptr;
  Pulse pulse_;
};

}  // namespace

Table parse_leaf(std::string_view text, const DataSource& source) {
  if (!source.target.empty() || !source.exclude.empty() || !source.agent.empty() ||
      !source.targets.empty()) {
    fail(
        "{} is LEAF's JSON, which has its own targets and agents and no columns; leave out "
        "problem.target, targets, exclude and agent",
        source.path);
  }
  return LeafReader(text, source).read();
}

}  // namespace qdgd
