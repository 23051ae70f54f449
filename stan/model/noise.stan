// The process noise. Rows are steps and columns are groups.
// Each form of covariance gives the squared Mahalanobis lengths of the residuals, followed by the sum of the log
// determinants. The lengths are given for each row if `by_row` is set, and else as one sum, which is cheaper.

/** The sums of a matrix's squares. */
vector squares(matrix m, data int by_row) {
  if (by_row) {
    return square(m) * rep_vector(1, cols(m));
  }
  return rep_vector(dot_self(to_vector(m)), 1);
}

/** The covariance at step t is C + diag(d .* scarcity[t]), and is factorised for each step. */
vector varying_noise_by_step(matrix residual, matrix C, vector d, matrix scarcity, data int by_row) {
  matrix[cols(residual), rows(residual)] variance = scale_rows(scarcity', d);
  matrix[cols(residual), rows(residual)] by_step = residual';
  vector[rows(residual)] lengths;
  real log_root = 0;
  for (t in 1 : rows(residual)) {
    matrix[rows(C), rows(C)] root = cholesky_decompose(add_diag(C, col(variance, t)));
    lengths[t] = dot_self(mdivide_left_tri_low(root, col(by_step, t)));
    log_root += sum(log(diagonal(root)));
  }
  if (by_row) {
    return append_row(lengths, 2 * log_root);
  }
  return [sum(lengths), 2 * log_root]';
}

/** The same with one LDL factorisation: each scalar of the usual algorithm is a vector over time. */
vector varying_noise_at_once(matrix residual, matrix C, vector d, matrix scarcity, data int by_row) {
  int steps = rows(residual);
  int n = cols(residual);
  // The diagonal of L is 1, so its place holds the reciprocals of the pivots.
  array[n, n] vector[steps] L;
  array[n] vector[steps] innovation;
  vector[steps] determinant;
  vector[by_row ? steps : 1] lengths = rep_vector(0, by_row ? steps : 1);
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
    if (by_row) {
      lengths += left .* precision .* left;
    } else {
      lengths += dot_product(left .* precision, left);
    }
    // A logarithm costs six products, and a product of so few pivots can't overflow.
    if (i == 1) {
      determinant = pivot;
    } else {
      determinant = determinant .* pivot;
    }
  }
  return append_row(lengths, sum(log(determinant)));
}

/** The covariance is `root * root'` at every step. */
vector constant_noise(matrix residual, matrix root, data int by_row) {
  matrix[rows(residual), cols(root)] white = residual * lower_inverse(root)';
  return append_row(squares(white, by_row), 2 * rows(residual) * sum(log(diagonal(root))));
}

/** The residuals are uncorrelated, and each has its own variance. */
vector independent_noise(matrix residual, matrix variance, data int by_row) {
  matrix[rows(residual), cols(residual)] white = residual .* inv_sqrt(variance);
  return append_row(squares(white, by_row), sum(log(variance)));
}

/** The covariance is `loading * loading' + diag(sigma²)`, and is inverted by Woodbury's identity. */
vector factor_noise(matrix residual, matrix loading, vector sigma, data int by_row) {
  int k = cols(loading);
  vector[by_row ? rows(residual) : 1] lengths;
  real log_root = sum(log(sigma));
  if (by_row) {
    lengths = square(residual) * inv_square(sigma);
  } else {
    lengths = rep_vector(dot_product(columns_dot_self(residual), inv_square(sigma)), 1);
  }
  if (k > 0) {
    matrix[rows(loading), k] weighted = scale_rows(loading, inv_square(sigma));
    matrix[k, k] root = cholesky_decompose(add_diag(crossprod(scale_rows(loading, inv(sigma))), 1));
    matrix[rows(residual), k] explained = mdivide_left_tri_low(root, (residual * weighted)')';
    lengths -= squares(explained, by_row);
    log_root += sum(log(diagonal(root)));
  }
  return append_row(lengths, 2 * rows(residual) * log_root);
}

/** C, which is sigma L L' sigma, or with no L the factors' loading * loading' + diag(sigma²). */
matrix covariance(vector sigma, matrix L, matrix loading) {
  if (rows(L) > 1) {
    return tcrossprod(scale_rows(L, sigma));
  }
  if (cols(loading) > 0) {
    return add_diag(tcrossprod(loading), square(sigma));
  }
  return diag_matrix(square(sigma));
}

/** The Cholesky factor of C, with any `extra` variance on its diagonal. */
matrix covariance_root(vector sigma, matrix L, matrix loading, vector extra) {
  if (rows(extra) > 0) {
    return cholesky_decompose(add_diag(covariance(sigma, L, loading), extra));
  }
  if (rows(L) > 1) {
    return scale_rows(L, sigma);
  }
  return cholesky_decompose(covariance(sigma, L, loading));
}

/** For the covariance C + diag(d .* exp(-start[t])), in the quickest way. `d` is empty without demographic variance. */
vector noise_terms(matrix residual, vector sigma, matrix L, matrix loading, vector d, matrix start, data int by_row) {
  if (rows(d) == 0 && rows(L) > 1) {
    return constant_noise(residual, scale_rows(L, sigma), by_row);
  }
  if (rows(d) == 0) {
    return factor_noise(residual, loading, sigma, by_row);
  }
  if (rows(L) == 1 && cols(loading) == 0) {
    return independent_noise(residual, rep_matrix(square(sigma)', rows(start)) + scale_columns(exp(-start), d), by_row);
  }
  if (cols(residual) < 9) {
    return varying_noise_at_once(residual, covariance(sigma, L, loading), d, exp(-start), by_row);
  }
  return varying_noise_by_step(residual, covariance(sigma, L, loading), d, exp(-start), by_row);
}

/**
 * The log density of such terms, without its constant: normal, or Student's if there is a `freedom`.
 *
 * Student's needs each draw's length and number of `entries`. Lengths are by the covariance, so `freedom` is above 2.
 */
real noise_density(vector terms, data vector entries, vector freedom) {
  if (rows(freedom) == 0) {
    return -0.5 * sum(terms);
  }
  int draws = rows(entries);
  real nu = freedom[1];
  return sum(lgamma(0.5 * (nu + entries))) - draws * lgamma(0.5 * nu)
         - 0.5 * (sum(entries) * log(nu - 2) + dot_product(nu + entries, log1p(head(terms, draws) / (nu - 2))) + terms[draws + 1]);
}
