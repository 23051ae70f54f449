// Matérn fields with smoothness 1. A field of all groups is a matrix with a row for each knot at each step.

/**
 * κh K₁(κh) is a mixture of Gaussian kernels exp(-h² / 4s), with weights κ² exp(-κ² s) ds. The kernels are data, so
 * the correlations cost one product where Bessel functions would cost more than all the rest. The sum is exact to 1e-8.
 */
matrix gaussian_kernels(data vector distance, data vector log_width) {
  return exp(-0.25 * square(distance) * exp(-log_width)');
}

/** `range` is the distance at which the correlation falls to 0.1. */
vector kernel_weights(real log_range, data vector log_width) {
  vector[rows(log_width)] power = log_width + 2 * (log(3.2143) - log_range);
  return (log_width[2] - log_width[1]) * exp(power - exp(power));
}

/** The Cholesky factor of the correlations between the knots. `pair` picks each entry's row of `kernels`. */
matrix correlation_root(real log_range, data vector log_width, data matrix kernels, data array[] int pair, data int knots) {
  return cholesky_decompose(to_matrix(append_row(kernels * kernel_weights(log_range, log_width), 1)[pair], knots, knots));
}

/** The rows that are `back` steps before these steps, in a field of all groups. */
array[] int rows_of(data array[] int steps, data int back, data int knots) {
  array[size(steps) * knots] int found;
  for (k in 1 : size(steps)) {
    int past = (steps[k] - back - 1) * knots;
    found[(k - 1) * knots + 1 : k * knots] = linspaced_int_array(knots, past + 1, past + knots);
  }
  return found;
}

/** The sum over the steps of a field of all groups. */
matrix step_sum(matrix field, data int knots) {
  int steps = rows(field) %/% knots;
  matrix[knots, cols(field)] total;
  for (i in 1 : cols(field)) {
    total[ : , i] = to_matrix(col(field, i), knots, steps) * rep_vector(1, steps);
  }
  return total;
}

/** A field of each of n groups, independent and of unit variance. */
matrix field_rng(matrix knot_root, data int n) {
  int knots = rows(knot_root);
  // CmdStan can't compile the product without this copy.
  matrix[knots, n] white = to_matrix(normal_rng(rep_vector(0, knots * n), 1), knots, n);
  return knot_root * white;
}
