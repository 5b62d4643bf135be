// A square matrix in coordinate or array form, general or symmetric. A zero is no link.
#include <algorithm>

#include "base/fail.hpp"
#include "base/memory.hpp"
#include "base/strings.hpp"
#include "input/graphs/listing.hpp"
#include "input/text/cells.hpp"
#include "input/text/text_file.hpp"

namespace qdgd {
namespace {

class MatrixMarketReader {
 public:
  MatrixMarketReader(std::string_view text, const std::string& path) : lines_(text), path_(path) {
    require_memory(48 * static_cast<double>(std::count(text.begin(), text.end(), '\n')), path,
                   "use a smaller graph");
  }

  GraphListing read() {
    read_banner();
    if (!next_words() || words_.size() != (dense_ ? 2U : 3U)) {
      fail("{}:{}: expected the size, as \"rows columns{}\"", path_, lines_.number(),
           dense_ ? "" : " entries");
    }
    const Index n = whole(0, 1, limits::kAgents, "the number of rows");
    if (whole(1, 1, limits::kAgents, "the number of columns") != n)
      fail("{}:{}: the matrix is not square; give one row and one column an agent", path_,
           lines_.number());
    const Index promised = dense_ ? (symmetric_ ? n * (n + 1) / 2 : n * n)
                                  : whole(2, 0, Index{1} << 52, "the number of entries");

    GraphListing listing{.agents = n, .lists_both_directions = !symmetric_};
    Index count = 0;
    Index row = 0;
    Index column = 0;
    for (; next_words(); ++count) {
      if (count == promised)
        fail("{}:{}: there are more than the {} entries announced; mend the size line", path_,
             lines_.number(), promised);
      const std::size_t expected = dense_ ? 1 : pattern_ ? 2 : 3;
      if (words_.size() != expected)
        fail("{}:{}: an entry has {} numbers here, not {}; mend the line", path_, lines_.number(),
             expected, words_.size());
      if (!dense_) {
        row = whole(0, 1, n, "the row") - 1;
        column = whole(1, 1, n, "the column") - 1;
      }
      const double weight = pattern_ ? NAN : number(expected - 1);
      if (weight != 0 || row == column)
        listing.entries.push_back(
            {static_cast<AgentId>(row), static_cast<AgentId>(column), weight, lines_.number()});
      if (dense_ && ++row == n) {  // column by column; from the diagonal down if symmetric
        ++column;
        row = symmetric_ ? column : 0;
      }
    }
    if (count < promised)
      fail("{} ends after {} of its {} entries; copy it again, or mend the size line", path_, count,
           promised);
    if (symmetric_) listing.two_way.assign(listing.entries.size(), true);
    return listing;
  }

 private:
  void read_banner() {
    std::string_view line;
    while (lines_.next(line) && trim(line).empty()) {
    }
    const std::string banner = lower(line);
    const std::vector<std::string_view> words = split(banner, "% \t");
    const auto is = [&](std::size_t k, std::string_view word) {
      return k < words.size() && words[k] == word;
    };
    dense_ = is(2, "array");
    pattern_ = is(3, "pattern") && !dense_;
    symmetric_ = is(4, "symmetric");
    if (!is(1, "matrix") || !(dense_ || is(2, "coordinate")) ||
        !(pattern_ || is(3, "real") || is(3, "double") || is(3, "integer") ||
          is(3, "unsigned-integer")) ||
        !(symmetric_ || is(4, "general"))) {
      fail(
          "{}:{}: this kind of Matrix Market file is not read; use \"matrix\", then coordinate or "
          "array, then real, integer or pattern, then general or symmetric",
          path_, lines_.number());
    }
  }

  bool next_words() {
    for (std::string_view line; lines_.next(line);) {
      pulse_(1 + std::ssize(line));
      words_ = split(line.substr(0, line.find_first_of("%#")), " \t");
      if (!words_.empty()) return true;
    }
    return false;
  }

  double number(std::size_t k) const {
    const std::optional<double> value = parse_number(words_[k]);
    if (!value)
      fail("{}:{}: {} is not a finite number; mend the line", path_, lines_.number(),
           excerpt(words_[k]));
    return *value;
  }

  Index whole(std::size_t k, Index least, Index most, const char* what) const {
    return whole_number(words_[k], least, most, what, path_, lines_.number());
  }

  Lines lines_;
  const std::string& path_;
  std::vector<std::string_view> words_;
  Pulse pulse_;
  bool dense_ = false;
  bool pattern_ = false;
  bool symmetric_ = false;
};

}  // namespace

GraphListing parse_matrix_market(std::string_view text, const std::string& path) {
  return MatrixMarketReader(text, path).read();
}

}  // namespace qdgd
