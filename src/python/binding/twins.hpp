// The library's plain structs, to and from Python's dicts. Each struct's fields are listed once,
// here, under their names in Python. A list that lacks a field does not compile, and
// tests/python/test_parity.py holds the package's classes to the lists.
#pragma once

#include <boost/preprocessor/seq/for_each.hpp>
#include <boost/preprocessor/stringize.hpp>
#include <boost/preprocessor/variadic/to_seq.hpp>

#include "python/binding/values.hpp"
#include "qdgd/objective.hpp"
#include "qdgd/schedule.hpp"

namespace qdgd::python {

#define QDGD_VISIT_FIELD(step, visit, field) visit(BOOST_PP_STRINGIZE(field), field);
#define QDGD_TWIN(Struct, ...)                                                            \
  template <class Visit>                                                                  \
  void for_each_field(Struct& whole, Visit visit) { /* NOLINT(*-macro-parentheses) */     \
    auto& [__VA_ARGS__] = whole;                                                          \
    BOOST_PP_SEQ_FOR_EACH(QDGD_VISIT_FIELD, visit, BOOST_PP_VARIADIC_TO_SEQ(__VA_ARGS__)) \
  }

QDGD_TWIN(AlgorithmTraits, states, messages, tolerates, codec, uses_epsilon, rests, advised_keys,
          large_blocks, weights, sends_increments, scalars, scalar_messages, link_states,
          link_messages, epsilon, qdgd_update, gradient_state, exchanges, sends, state_widths,
          link_state_widths, tolerates_loss, chooses_links)
QDGD_TWIN(Message, width, quantizer, keys, on_links)
QDGD_TWIN(Advice, alpha, epsilon, keys, bold, pace, keeps_mean, coupling)
QDGD_TWIN(Failure, alpha, epsilon, quantizer)
QDGD_TWIN(ObjectiveTraits, targets, quadratic, convex, holds_hessians, row_curvature,
          falls_for_ever, minimiser, has_start, large_blocks, has_prox, has_x_star, changes)
QDGD_TWIN(MessageFormat, levels, largest_level, fields, field_bits, reals, real_bits, nonzeros)
QDGD_TWIN(QuantizerTraits, unbiased, relative, variance, resolution, large_blocks)
QDGD_TWIN(ScheduleTraits, listens, needs_curvature, needs_beta, takes_advice, hears_curvature,
          assumes_qdgd)
QDGD_TWIN(Stage, alpha, epsilon, rounds, phase, coupling)
QDGD_TWIN(Feedback, consensus, variance, gradient_variance, drift, smoothness, mean_smoothness)
QDGD_TWIN(Mixing, lowest_eigenvalue, second_eigenvalue, least_own_weight)
QDGD_TWIN(QuantizerResponse, gain, noise)
QDGD_TWIN(NetworkOutline, largest_degree, mean_degree, turns, directed, least_mass, awake, arrivals,
          staleness, loss_variance, connectivity)
QDGD_TWIN(ScheduleContext, agents, dimension, quantizer, smoothness, curvature, beta,
          mean_smoothness, convexity, flat_share, mixing, response, advised_keys, network,
          quadratic, first_smoothness, first_mean_smoothness, batch_smoothness)

// The fields of a struct inside it stand beside its own. A kind in Python always has large blocks,
// so that field is not shown.
template <class Struct>
py::dict dict_of(Struct whole, const py::dict& fields = {}) {
  for_each_field(whole, [&]<class T>(const char* name, const T& value) {
    if constexpr (std::is_aggregate_v<T>) {
      dict_of(value, fields);
    } else if constexpr (std::is_same_v<T, std::vector<Message>>) {
      py::list all;
      for (const Message& message : value) all.append(dict_of(message));
      fields[name] = all;
    } else if (std::string_view(name) != "large_blocks") {
      fields[name] = py::cast(std::conditional_t<std::is_enum_v<T>, int, T>(value));
    }
  });
  return fields;
}

// An enumeration is given by its place. The adapters have checked each value.
template <class Struct>
Struct struct_in(const py::dict& fields) {
  Struct whole;
  for_each_field(whole, [&]<class T>(const char* name, T& value) {
    if constexpr (std::is_same_v<T, std::vector<Message>>) {
      for (const py::handle message : fields[name])
        value.push_back(struct_in<Message>(message.cast<py::dict>()));
    } else {
      value = T(fields[name].cast<std::conditional_t<std::is_enum_v<T>, int, T>>());
    }
  });
  return whole;
}

}  // namespace qdgd::python
