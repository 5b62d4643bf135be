#include "config/messages.hpp"

#include <algorithm>
#include <numeric>

#include "base/limits.hpp"
#include "base/notices.hpp"
#include "compress/layered.hpp"
#include "compress/quantizers.hpp"

namespace qdgd {

AlgorithmTraits with_counts(AlgorithmTraits traits) {
  if (!traits.sends.empty()) {
    traits.link_messages =
        static_cast<int>(std::ranges::count(traits.sends, true, &Message::on_links));
    traits.messages = static_cast<int>(traits.sends.size()) - traits.link_messages;
  }
  if (!traits.state_widths.empty()) traits.states = static_cast<int>(traits.state_widths.size());
  if (!traits.link_state_widths.empty())
    traits.link_states = static_cast<int>(traits.link_state_widths.size());
  return traits;
}

std::vector<Index> widths_of(int count, const std::vector<Index>& listed, Index dimension) {
  std::vector<Index> widths = listed;
  widths.resize(count);
  std::ranges::replace(widths, 0, dimension);
  return widths;
}

std::vector<PlannedMessage> plan_messages(const RunSpec& spec, Index dimension) {
  const AlgorithmTraits& traits = spec.algorithm.traits;
  std::vector<Message> sends = traits.sends;
  if (sends.empty()) {
    sends.resize(traits.messages);
    sends.resize(traits.messages + traits.link_messages, {.on_links = true});
  }
  std::vector<PlannedMessage> planned;
  for (const Message& message : sends) {
    planned.push_back({message.width > 0 ? message.width : dimension, spec.quantizer.make,
                       spec.codec, message.on_links});
    if (!message.quantizer.empty())
      planned.back().quantizer = [message, make = spec.quantizer_of] { return make(message); };
  }
  planned.insert(planned.end(), traits.scalar_messages, {1, make_exact});
  std::ranges::stable_sort(planned, {}, &PlannedMessage::on_links);
  return planned;
}

namespace {

void require_runnable(const AlgorithmTraits& traits, Index dimension) {
  const auto fits = [](int messages) { return messages >= 0 && messages <= limits::kMessages; };
  if (traits.states < 1 || traits.scalars < 0 || traits.link_states < 0 || !fits(traits.messages) ||
      !fits(traits.scalar_messages) || !fits(traits.link_messages) ||
      traits.messages + traits.link_messages == 0) {
    throw std::logic_error(
        "the algorithm's traits need at least one state, at least one of messages and "
        "link_messages, and at most 8 of each sort of message");
  }
  const auto is_width = [](Index width) { return width >= 0 && width <= limits::kDimension; };
  if (traits.exchanges < 1 || traits.exchanges > limits::kExchanges ||
      !std::ranges::all_of(traits.sends, is_width, &Message::width) ||
      !std::ranges::all_of(traits.state_widths, is_width) ||
      !std::ranges::all_of(traits.link_state_widths, is_width) ||
      widths_of(1, traits.state_widths, dimension).front() != dimension) {
    throw std::logic_error(
        fmt::format("the algorithm's traits need from 1 to {} exchanges, widths of at most {}, and "
                    "a first state as wide as x",
                    limits::kExchanges, limits::kDimension));
  }
  if (traits.gradient_state < 0 || traits.gradient_state >= traits.states ||
      widths_of(traits.states, traits.state_widths, dimension)[traits.gradient_state] != dimension)
    throw std::logic_error(
        "the algorithm's gradient_state must be one of its states, and as wide as x");
}

double numbers_in(const Shapes& shapes) {
  double total = 0;
  for (const std::vector<Index>& shape : shapes)
    total += std::accumulate(shape.begin(), shape.end(), 1.0, [](double size, Index extent) {
      return size * static_cast<double>(std::max<Index>(extent, 0));
    });
  return total;
}

}  // namespace

void prepare_algorithm(RunSpec& spec, Shapes shapes, Index dimension) {
  if (numbers_in(shapes) != static_cast<double>(dimension)) {
    if (!shapes.empty() && !spec.algorithm.origin.is_built_in) {
      warn(
          "the shapes of {} hold {} numbers, and x has {}, so {} is told of one plain vector; list "
          "the shape of each tensor of x",
          spec.objective.kind, numbers_in(shapes), dimension, spec.algorithm.kind);
    }
    shapes = {{dimension}};
  }
  if (!spec.unprepared_algorithm) spec.unprepared_algorithm = spec.algorithm.make;
  spec.shapes = shapes;
  if (spec.layer_quantizer && shapes.size() > 1) {
    spec.quantizer.make = [make = spec.layer_quantizer, shapes] {
      return std::make_unique<Layered>(make, shapes);
    };
  }
  spec.algorithm.make = [make = spec.unprepared_algorithm, shapes = std::move(shapes)] {
    std::unique_ptr<Algorithm> algorithm = make();
    algorithm->prepare(shapes);
    return algorithm;
  };
  std::shared_ptr<const Algorithm> prepared = spec.algorithm.make();
  spec.algorithm.traits = with_counts(prepared->traits());
  require_runnable(spec.algorithm.traits, dimension);
  if (spec.outline) spec.outline->algorithm = std::move(prepared);
}

}  // namespace qdgd
