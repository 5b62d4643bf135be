#include "base/findings.hpp"

#include <algorithm>
#include <cmath>

#include "base/heartbeat.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"

namespace qdgd {
namespace {

// The largest difference, over the largest number. Two NaNs are alike.
double relative_difference(const std::vector<double>& a, const std::vector<double>& b) {
  if (a.size() != b.size()) return INFINITY;
  double size = 0;
  double difference = 0;
  for (std::size_t k = 0; k < a.size(); ++k) {
    if (std::isfinite(a[k])) size = std::max(size, std::abs(a[k]));
    if (a[k] == b[k] || (std::isnan(a[k]) && std::isnan(b[k]))) continue;
    if (!std::isfinite(a[k] - b[k])) return INFINITY;
    difference = std::max(difference, std::abs(a[k] - b[k]));
  }
  return difference == 0 ? 0 : difference / size;
}

}  // namespace

std::vector<std::string> Findings::of(const std::string& sort, const std::string& kind,
                                      const Origin& origin,
                                      const std::function<void(Findings&)>& check) {
  Findings findings;
  findings.who_ =
      fmt::format("the {} {}{}", sort, string_literal(kind),
                  origin.class_name.empty() ? "" : " (class " + origin.class_name + ")");
  const Activity activity("rehearsing " + findings.who_);
  try {
    for (const std::string& fault :
         origin.misspelt ? origin.misspelt() : std::vector<std::string>())
      findings.add(fault);
    const std::shared_ptr<void> shield = origin.shield ? origin.shield() : nullptr;
    check(findings);
  } catch (const std::exception&) {
    inform(findings.who_ +
           " failed on the rehearsal's small problem, so it is not checked in full");
  }
  if (findings.rounds_otherwise_ && findings.found_.empty()) {
    warn(
        "{} rounds its last bits differently from block to block, as a matrix product (@) does. "
        "Its method is not affected, but other ranks will not repeat it bit for bit",
        findings.who_);
  }
  return findings.found_;
}

void Findings::add(const std::string& fault) {
  warn(found_.emplace_back(who_ + " " + fault) + ". If this is meant, set verify = false");
}

double Findings::difference(const std::vector<double>& expected,
                            const std::function<std::vector<double>()>& work) {
  try {
    return relative_difference(expected, work());
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception&) {
    return INFINITY;  // the same work has just been done another way, without failing
  }
}

bool Findings::differs(const std::vector<double>& expected,
                       const std::function<std::vector<double>()>& work, const std::string& fault) {
  constexpr double kRounding = 1e-5;  // of float32, over some rounds
  const double found = difference(expected, work);
  rounds_otherwise_ = rounds_otherwise_ || found > 0;
  if (found > kRounding) add(fault);
  return found > kRounding;
}

bool Findings::is_unrepeatable(const std::vector<double>& expected,
                               const std::function<std::vector<double>()>& work,
                               const std::string& own_stream) {
  constexpr double kRounding = 1e-12;  // a library may round by where an array lies in memory
  if (difference(expected, work) <= kRounding) return false;
  add("gives other numbers when the same calls are repeated, so no run of it can be repeated; keep "
      "nothing in its class or in globals, and in place of outside random numbers, such as "
      "NumPy's, use " +
      own_stream);
  return true;
}

}  // namespace qdgd
