#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/strings.hpp"
#include "cli/check_parts.hpp"
#include "cli/text_table.hpp"

namespace qdgd {

void add_forecast(const Forecast& forecast, Index links, CheckedRun& out) {
  const std::vector<RankForecast>& ranks = forecast.ranks;
  std::vector<TextRow> rows{{"a rank has", "least", "mean", "most"}};
  const auto add_row = [&](const char* label, auto field, auto show) {
    std::vector<double> values;
    values.reserve(ranks.size());
    double total = 0;
    for (const RankForecast& rank : ranks) total += values.emplace_back(rank.*field);
    const auto [least, most] = std::minmax_element(values.begin(), values.end());
    rows.push_back(
        {label, show(*least), show(total / static_cast<double>(values.size())), show(*most)});
  };
  const auto count = [](double value) {
    return fmt::format("{:.{}f}", value, value == std::floor(value) ? 0 : 1);
  };
  add_row("agents", &RankForecast::agents, count);
  add_row("halo", &RankForecast::halo, count);
  add_row("peers", &RankForecast::peers, count);
  add_row("memory", &RankForecast::memory, bytes_text);

  RankForecast all;
  std::vector<Json> each;
  for (const RankForecast& rank : ranks) {
    all.peers += rank.peers;
    all.fewest_bytes += rank.fewest_bytes;
    all.most_bytes += rank.most_bytes;
    each.push_back(Json::object({{"agents", rank.agents},
                                 {"halo", rank.halo},
                                 {"peers", rank.peers},
                                 {"memory_bytes", std::llround(rank.memory)},
                                 {"bytes_per_round_min", rank.fewest_bytes},
                                 {"bytes_per_round_max", rank.most_bytes}}));
  }
  const PlacementSummary& placement = forecast.placement;
  out.text +=
      fmt::format("\n  forecast for {} rank{}, placed by {}: cut {} of {} links, balance {:.2f}\n",
                  ranks.size(), ranks.size() == 1 ? "" : "s", name_of(placement.method),
                  placement.cut, links, placement.balance);
  out.text += aligned(rows, 1, "    ");
  out.text += fmt::format(
      "    a round sends {} messages, of {}{} bytes in all\n", all.peers, all.fewest_bytes,
      all.most_bytes > all.fewest_bytes ? fmt::format(" to {}", all.most_bytes) : "");
  out.json.emplace_back("forecast", Json::object({{"ranks", ranks.size()},
                                                  {"placement", name_of(placement.method)},
                                                  {"cut", placement.cut},
                                                  {"balance", placement.balance},
                                                  {"messages_per_round", all.peers},
                                                  {"bytes_per_round_min", all.fewest_bytes},
                                                  {"bytes_per_round_max", all.most_bytes},
                                                  {"by_rank", Json::array(each)}}));
}

}  // namespace qdgd
