#include "base/memory.hpp"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <limits>
#include <memory>
#include <new>

#include "base/fail.hpp"
#include "base/strings.hpp"

namespace qdgd {
namespace {

constexpr double kUnlimited = std::numeric_limits<double>::infinity();

// The value of a line "Name: 123 kB".
double listed_bytes(const char* path, const std::string& name, double fallback) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with(name)) return 1024 * std::strtod(line.c_str() + name.size(), nullptr);
  }
  return fallback;
}

// The tightest limit of this process's control group and its ancestors, as Slurm and Docker set.
double control_group_limit() {
  double least = kUnlimited;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::");
    if (!unified && line.find(":memory:") == std::string::npos) continue;
    const std::string root = unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
    const char* name = unified ? "/memory.max" : "/memory.limit_in_bytes";
    std::filesystem::path group = line.substr(line.rfind(':') + 1);
    for (;; group = group.parent_path()) {
      double limit = 0;
      if (std::ifstream(root + group.string() + name) >> limit) least = std::min(least, limit);
      if (!group.has_relative_path()) break;
    }
  }
  return least;
}

double left_under(int resource, const std::string& usage) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return kUnlimited;
  return static_cast<double>(limit.rlim_cur) - listed_bytes("/proc/self/status", usage, 0);
}

}  // namespace

double available_memory(int sharers) {
  const double machine = listed_bytes("/proc/meminfo", "MemAvailable:", kUnlimited);
  const double resident = listed_bytes("/proc/self/status", "VmRSS:", 0);
  return std::max(0.0,
                  std::min({machine / sharers, control_group_limit() / sharers - resident,
                            left_under(RLIMIT_AS, "VmSize:"), left_under(RLIMIT_DATA, "VmData:")}));
}

void require_memory(double bytes, const std::string& what, const std::string& mend, int sharers) {
  constexpr double kNotWorthAsking = 16 << 20;
  if (bytes < kNotWorthAsking) return;
  const double available = available_memory(sharers);
  if (bytes > available) {
    fail("{} needs about {} of memory, and {} is available; {}", what, bytes_text(bytes),
         bytes_text(available), mend);
  }
}

void release_pages(void* first, std::size_t bytes) {
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  if (std::align(page, page, first, bytes) != nullptr)
    madvise(first, bytes / page * page, MADV_DONTNEED);
}

void* allocate_aligned(std::size_t bytes) {
  constexpr std::size_t kHugePage = 2 << 20;
  const bool large = bytes >= kHugePage;
  void* data = nullptr;
  if (posix_memalign(&data, large ? kHugePage : 64, bytes) != 0) throw std::bad_alloc();
  if (large) madvise(data, bytes, MADV_HUGEPAGE);
  return data;
}

}  // namespace qdgd
