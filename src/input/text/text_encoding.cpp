#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <memory>
#include <optional>

#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/text/text_file.hpp"

namespace qdgd {
namespace {

using namespace std::string_view_literals;
constexpr std::string_view kMark = "\xef\xbb\xbf";

// Empty if the bytes are not text in that encoding.
std::optional<std::string> to_utf8(std::string& bytes, const std::string& encoding,
                                   const std::string& path) {
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    fail(
        "{}: the encoding {} is unknown; use a name that `iconv -l` lists, such as "
        "\"windows-1250\"",
        path, excerpt(encoding));
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  std::string text;
  std::array<char, 1 << 14> chunk{};
  char* in = bytes.data();
  std::size_t left = bytes.size();
  // A last call without input flushes a letter that waits for an accent, as in windows-1258.
  for (bool flushed = false; !flushed;) {
    heartbeat();
    flushed = left == 0;
    char* out = chunk.data();
    std::size_t room = chunk.size();
    if (iconv(opened, flushed ? nullptr : &in, &left, &out, &room) ==
            static_cast<std::size_t>(-1) &&
        errno != E2BIG)
      return {};
    text.append(chunk.data(), out);
  }
  return text;
}

// The name of the text's UTF-16 or UTF-32 encoding, or "". Its byte-order mark shows that, or else
// the zero bytes that UTF-16 puts beside each ASCII character.
std::string wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe")) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff")) return "UTF-16BE";
  const std::size_t pairs = std::min<std::size_t>(bytes.size(), 4096) / 2;
  std::array<std::size_t, 2> zeros{};
  for (std::size_t k = 0; k < 2 * pairs; ++k) zeros[k % 2] += bytes[k] == '\0' ? 1 : 0;
  if (2 * std::max(zeros[0], zeros[1]) <= pairs) return "";
  return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

std::string detect_and_convert(std::string bytes, const std::string& path, std::string encoding) {
  if (const std::string wide = wide_encoding(bytes); !wide.empty()) encoding = wide;
  if (!encoding.empty() && !bytes.starts_with(kMark)) {
    std::optional<std::string> text = to_utf8(bytes, encoding, path);
    if (!text) fail("{} is not valid {} text; save it as UTF-8", path, encoding);
    return std::move(*text);
  }
  if (std::ranges::all_of(bytes, [](char c) { return (c & 0x80) == 0; })) return bytes;
  for (const char* guess : {"UTF-8", "WINDOWS-1252", "ISO-8859-1"}) {
    std::optional<std::string> text = to_utf8(bytes, guess, path);
    if (!text) continue;
    if (guess == "UTF-8"sv || bytes.find('\0') != std::string::npos) return std::move(*text);
    // The byte C3 begins most of UTF-8's accented letters, and is a rare letter itself.
    const auto is_utf8 = [](char first, char second) {
      return (first & 0xff) == 0xc3 && (second & 0xc0) == 0x80;
    };
    if (std::ranges::adjacent_find(bytes, is_utf8) != bytes.end()) {
      warn(
          "{} is UTF-8 only in part, and is read as {}, so one name may be read as two; save it as "
          "UTF-8",
          path, guess);
    } else {
      inform(fmt::format("{} is not UTF-8; its letters are read as {}", path, guess));
    }
    return std::move(*text);
  }
  return bytes;
}

// Turns "\r", "\r\n" and "\r\r\n" into "\n". Also drops a byte-order mark from the start of any
// line, since files that were joined have one at each seam.
void unify_line_ends(std::string& text) {
  if (text.find('\r') == std::string::npos && text.find(kMark) == std::string::npos) return;
  std::size_t kept = 0;
  Pulse pulse;
  for (std::size_t k = 0; k < text.size(); ++k) {
    pulse(1);
    if ((kept == 0 || text[kept - 1] == '\n') && text.compare(k, kMark.size(), kMark) == 0) {
      k += kMark.size() - 1;
    } else if (text[k] != '\r') {
      text[kept++] = text[k];
    } else if (text[k + 1] != '\n' && text.compare(k + 1, 2, "\r\n") != 0) {
      text[kept++] = '\n';
    }
  }
  text.resize(kept);
}

}  // namespace

std::string decode_text(std::string bytes, const std::string& path, const std::string& encoding) {
  std::string text = detect_and_convert(std::move(bytes), path, encoding);
  unify_line_ends(text);
  if (text.ends_with('\x1a')) text.pop_back();  // DOS's end of file
  if (const std::size_t zero = text.find('\0'); zero != std::string::npos) {
    fail("{}:{}: there is a zero byte, so this is not a text file; save it as plain text", path,
         1 + std::count(text.begin(), text.begin() + static_cast<Index>(zero), '\n'));
  }
  return text;
}

}  // namespace qdgd
