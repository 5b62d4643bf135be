// Gathers the kernels of the enclosing namespace into a set.

constexpr Kernels kernel_set(const char* name) {
  return {.name = name,
          .uniforms = uniforms,
          .grid_levels = grid_levels,
          .signed_levels = signed_levels,
          .elias_lengths = elias_lengths,
          .level_widths = level_widths,
          .all_within = all_within,
          .all_whole = all_whole,
          .mix = mix,
          .linear_gradients = linear_gradients,
          .interleaved_gradients = interleaved_gradients,
          .slopes = slopes,
          .losses = losses,
          .row_products = row_products,
          .interleaved_products = interleaved_products,
          .sparse_dot = sparse_dot,
          .sparse_add = sparse_add,
          .dot = dot,
          .squared_distances = squared_distances,
          .add_digits = add_digits,
          .largest_magnitudes = largest_magnitudes,
          .scale = scale,
          .scale_rows = scale_rows,
          .add_scaled = add_scaled,
          .combine = combine};
}
