// Gathers the kernels of the enclosing namespace into a set.

constexpr Kernels kernel_set(const char* name) {
  return {.name = name,
          .uniforms = uniforms,
          .grid_levels = grid_levels,
          .signed_levels = signed_levels,
          .elias_lengths = elias_lengths,
          .level_widths = level_widths,
          .all_within = all_within,
          .mix = mix,
          .linear_gradients = linear_gradients,
          .interleaved_gradients = interleaved_gradients,
          .slopes = slopes,
          .row_products = row_products,
          .interleaved_products = interleaved_products,
          .sparse_dot = sparse_dot,
          .sparse_add = sparse_add,
          .dot = dot,
          .squared_distances = squared_distances,
          .add_digits = add_digits,
          .largest_magnitude = largest_magnitude,
          .scale = scale,
          .add_scaled = add_scaled,
          .combine = combine};
}
