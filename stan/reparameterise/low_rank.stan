// Changes of variables for drivers and factors.

/**
 * Columns from their coordinates on orthonormal axes, which are a product of Householder reflections.
 *
 * Under factor noise, whatever has a value for each group is as correlated as that noise is. On the noise's rough
 * principal axes a diagonal metric can follow it, and a normal prior is the same on any axes.
 */
matrix from_axes(matrix coordinates, data matrix householder_vectors, data matrix weights) {
  if (cols(householder_vectors) == 0) {
    return coordinates;
  }
  return coordinates - householder_vectors * (weights * coordinates);
}

/** What the residuals say of the entries of factors of these sizes, per unit of the noise's precision. */
vector factor_information(vector size, data real total_precision, data int steps) {
  vector[rows(size)] signal_to_noise = total_precision * square(size);
  return steps * square(size) .* signal_to_noise ./ (1 + signal_to_noise);
}

/**
 * Entries with a standard normal prior, to which the data add the precision `of_row * of_column'`.
 *
 * They are sampled in their posterior SD, so that one metric suits a strong column, a vanishing one, and any between.
 */
matrix scaled_entries_lp(matrix raw, data vector of_row, vector of_column) {
  matrix[rows(raw), cols(raw)] sd = inv_sqrt(1 + of_row * of_column');
  target += sum(log(sd));
  return raw .* sd;
}
