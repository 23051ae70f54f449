// Log densities of the process noise, without their constants. Rows are steps and columns are groups.

/**
 * Residuals whose covariance at step t is C + diag(d .* scarcity[t]).
 *
 * One LDL factorisation serves all steps: each scalar of the usual algorithm is a vector over time.
 */
real varying_noise_density(matrix residual, matrix C, vector d, matrix scarcity) {
  int steps = rows(residual);
  int n = cols(residual);
  // The diagonal of L is 1, so its place holds the reciprocals of the pivots.
  array[n, n] vector[steps] L;
  array[n] vector[steps] innovation;
  vector[steps] determinant;
  real total = 0;
  for (i in 1 : n) {
    array[i - 1] vector[steps] LD;
    vector[steps] pivot = C[i, i] + d[i] * col(scarcity, i);
    vector[steps] left = col(residual, i);
    for (j in 1 : (i - 1)) {
      vector[steps] weight;
      if (j == 1) {
        weight = C[i, 1] * L[1, 1];
        pivot -= C[i, 1] * weight;
      } else {
        vector[steps] shared = C[i, j] - C[i, 1] * L[j, 1];
        for (k in 2 : (j - 1)) {
          shared -= LD[k] .* L[j, k];
        }
        LD[j] = shared;
        weight = shared .* L[j, j];
        pivot -= shared .* weight;
      }
      L[i, j] = weight;
      left -= weight .* innovation[j];
    }
    vector[steps] precision = inv(pivot);
    L[i, i] = precision;
    innovation[i] = left;
    total += dot_product(left .* precision, left);
    // A logarithm costs six products, and a product of eight pivots can't overflow.
    if (i % 8 == 1) {
      determinant = pivot;
    } else {
      determinant = determinant .* pivot;
    }
    if (i % 8 == 0 || i == n) {
      total += sum(log(determinant));
    }
  }
  return -0.5 * total;
}

/** Residuals with the same covariance, `root * root'`, at every step. */
real constant_noise_density(matrix residual, matrix root) {
  matrix[cols(root), cols(root)] whiten = mdivide_left_tri_low(root, diag_matrix(rep_vector(1, cols(root))));
  return -0.5 * dot_self(to_vector(residual * whiten')) - rows(residual) * sum(log(diagonal(root)));
}

/** Uncorrelated residuals, each with its own variance. */
real independent_noise_density(matrix residual, matrix variance) {
  vector[num_elements(residual)] r = to_vector(residual);
  vector[num_elements(residual)] v = to_vector(variance);
  return -0.5 * (dot_product(r ./ v, r) + sum(log(v)));
}

/** Residuals with the covariance `loading * loading' + diag(sigma²)`, by Woodbury's identity. */
real factor_noise_density(matrix residual, matrix loading, vector sigma) {
  int k = cols(loading);
  real total = -0.5 * dot_product(columns_dot_self(residual), inv_square(sigma)) - rows(residual) * sum(log(sigma));
  if (k > 0) {
    matrix[rows(loading), k] weighted = scale_rows(loading, inv_square(sigma));
    matrix[k, k] root = cholesky_decompose(add_diag(crossprod(scale_rows(loading, inv(sigma))), 1));
    total += 0.5 * dot_self(to_vector(mdivide_left_tri_low(root, (residual * weighted)')))
             - rows(residual) * sum(log(diagonal(root)));
  }
  return total;
}
