#include <algorithm>
#include <array>
#include <filesystem>

#include "base/fail.hpp"
#include "base/strings.hpp"
#include "input/text/text_file.hpp"

namespace qdgd {
namespace {

using namespace std::string_view_literals;

struct Mark {
  std::string_view bytes;
  const char* what;
  const char* mend;
  std::size_t place = 0;
};

constexpr const char* kUnpack = "unpack it, and name the file inside";
constexpr const char* kExport = "load it with the program that wrote it, and save the table as CSV";
constexpr const char* kAsText =
    "here a text file is needed, so save the numbers with numpy.savetxt or scipy.io.mmwrite";
constexpr std::array kMarks{
    Mark{"PK\3\4", "a zip archive or a workbook", "unpack it, or save the sheet as CSV"},
    Mark{"\xd0\xcf\x11\xe0", "a workbook", "save the sheet as CSV"},
    Mark{"ustar\0"sv, "a tar archive", "unpack it with tar -xf, and name the file inside", 257},
    Mark{"ustar  \0"sv, "a tar archive", "unpack it with tar -xf, and name the file inside", 257},
    Mark{"7z\xbc\xaf", "a 7z archive", kUnpack},
    Mark{"Rar!\x1a", "a RAR archive", kUnpack},
    Mark{"\x1f\x9d", "compressed as .Z", "decompress it with gzip -d"},
    Mark{"\x5d\0\0\x80\0"sv, "compressed as .lzma", "decompress it with xz -d"},
    Mark{"\x1f\x8b", "compressed twice", "decompress it once"},
    Mark{"\x28\xb5\x2f\xfd", "compressed with Zstandard", "decompress it with zstd -d"},
    Mark{"\x04\x22\x4d\x18", "compressed with LZ4", "decompress it with lz4 -d"},
    Mark{"PAR1\x15", "a Parquet file", kExport},
    Mark{"ARROW1\0"sv, "an Arrow or Feather file", kExport},
    Mark{"SQLite format 3", "an SQLite database", kExport},
    Mark{"<stata_dta>", "a Stata file", kExport},
    Mark{"$FL2", "an SPSS file", kExport},
    Mark{"RDX2\n", "in R's own format", kExport},
    Mark{"RDX3\n", "in R's own format", kExport},
    Mark{"X\n\0\0\0"sv, "in R's own format", kExport},
    Mark{"\x80\2", "a Python pickle", kExport},
    Mark{"\x80\3", "a Python pickle", kExport},
    Mark{"\x80\4", "a Python pickle", kExport},
    Mark{"\x80\5", "a Python pickle", kExport},
    Mark{"\x93NUMPY", "a NumPy array", kAsText},
    Mark{"\x89HDF\r\n", "an HDF5 file", kAsText},
    Mark{"MATLAB 7.3", "in MATLAB's format", kAsText},
    Mark{"MATLAB 5", "in MATLAB's format", kAsText},
    Mark{"version https://git-lfs", "a Git LFS pointer, not the data",
         "fetch it with git lfs pull"},
};

}  // namespace

std::string name_ending(const std::string& path) {
  std::filesystem::path name = lower(path);
  if (name.extension() == ".gz" || name.extension() == ".bz2" || name.extension() == ".xz")
    name = name.stem();
  return name.has_extension() ? name.extension().string().substr(1) : "";
}

void require_plain_text(const std::string& path, std::string_view head) {
  for (const Mark& mark : kMarks) {
    if (head.size() > mark.place && head.substr(mark.place).starts_with(mark.bytes))
      fail("{} is {}; {}", path, mark.what, mark.mend);
  }
  const std::string start = lower(trim(head.substr(0, 200)));
  if (start.starts_with("<!doctype html") || start.starts_with("<html"))
    fail("{} is a web page; download the file that it links to, or its raw form", path);
}

bool looks_like_json(std::string_view text, const std::string& path) {
  text = trim(text);
  if (!text.starts_with('{') && !text.starts_with('[')) return false;
  return name_ending(path).starts_with("json") ||
         trim(text.substr(1)).starts_with(text.front() == '{' ? '"' : '{');
}

std::string_view after_comments(std::string_view text, std::string_view comment_marks) {
  for (text = trim(text); !text.empty() && comment_marks.find(text[0]) != std::string_view::npos;)
    text = trim(text.substr(std::min(text.find('\n'), text.size())));
  return text;
}

std::string python_advice(std::string code, const std::string& path, const std::string& ending) {
  // From the back, so that no part of a name is taken for a placeholder.
  for (std::size_t at = code.size(); at-- > 0;) {
    if (code.compare(at, 3, "OUT") == 0) code.replace(at, 3, string_literal(path + ending));
    if (code.compare(at, 2, "IN") == 0) code.replace(at, 2, string_literal(path));
  }
  return "convert it in Python: " + code;
}

}  // namespace qdgd
