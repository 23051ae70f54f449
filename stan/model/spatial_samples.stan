// The densities of the samples, by the sums of each cell. The data block of spatial.stan describes those.

real counts_lpdf(data matrix total, matrix z, data matrix exposure) {
  return dot_product(to_vector(total), to_vector(z)) - dot_product(to_vector(exposure), exp(to_vector(z)));
}

/** Thorson et al. (2017), equation 11a. A sample is empty with probability exp(-encounters). */
real catches_lpdf(data matrix mean_log, matrix z, vector log_tau, vector log_encounter, data matrix effort,
                  data matrix caught, data matrix empty, data vector scatter) {
  matrix[rows(z), cols(z)] encounters = effort .* exp(z + rep_matrix(log_encounter', rows(z)));
  // The ceiling is 0 in a cell with no catch, which keeps its logarithm finite, and else 1.
  matrix[rows(z), cols(z)] log_caught = log(1 - ceil(caught ./ (caught + 1)) .* exp(-encounters));
  matrix[rows(z), cols(z)] error = mean_log - z + log_caught;
  vector[cols(z)] squares = scatter + columns_dot_product(caught .* error, error)';
  return dot_product(to_vector(caught), to_vector(log_caught)) - dot_product(to_vector(empty), to_vector(encounters))
         - 0.5 * dot_product(squares, exp(-2 * log_tau)) - rep_row_vector(1, rows(z)) * caught * log_tau;
}
