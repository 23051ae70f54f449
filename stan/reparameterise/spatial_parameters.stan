// G and C from unconstrained numbers.

/**
 * Maps all square matrices, one to one, on those with every eigenvalue in the disc that has this centre and reaches
 * to 1, complex pairs too. I + persistence persistence' is the stationary covariance under unit noise.
 */
matrix stable(matrix persistence, data real centre) {
  matrix[rows(persistence), rows(persistence)] root = cholesky_decompose(add_diag(tcrossprod(persistence), 1));
  return add_diag((1 - centre) * mdivide_right_tri_low(persistence, root), centre);
}

/**
 * Orthonormal axes, of which the first cols(tilt) are those that growth responds to. Each column of `tilt` turns one
 * of those towards the drifting axes, in stereographic coordinates. The weakest turns first, so that where the data
 * can't place it, it moves without disturbing the others.
 */
matrix tilted(data matrix frame, matrix tilt) {
  matrix[rows(frame), cols(tilt)] regulated;
  matrix[rows(frame), rows(tilt)] drifting = frame[ : , cols(tilt) + 1 : ];
  for (back in 1 : cols(tilt)) {
    int k = cols(tilt) + 1 - back;
    vector[rows(frame)] householder = (col(frame, k) + drifting * col(tilt, k)) * (2 / (1 + dot_self(col(tilt, k))));
    regulated[ : , k] = householder - col(frame, k);
    drifting -= householder * col(tilt, k)';
  }
  return append_col(regulated, drifting);
}

/** The regulated axes follow B, and the drifting ones respond to them by `response`. */
matrix interaction_matrix(data matrix frame, matrix B, matrix tilt, vector response) {
  matrix[rows(frame), rows(frame)] axes = rows(tilt) > 0 ? tilted(frame, tilt) : frame;
  return axes * append_row(add_diag(B, -1), to_matrix(response, rows(tilt), cols(B))) * axes[ : , 1 : cols(B)]';
}

/** Makes the regulated span uniform. A tilt beyond 1 repeats one below 1, and gets a vanishing part of their weight. */
real tilt_jacobian_term(matrix tilt) {
  int rank = cols(tilt);
  real total = 0;
  for (k in 1 : rank) {
    real size = dot_self(col(tilt, k));
    total -= (rows(tilt) + rank - k) * log1p(size) + log1p(square(square(size)));
    total += k < rank ? 0.5 * (rank - k) * log(square(1 - size)) : 0;
  }
  return total;
}

/** A matrix with these entries by column, from the diagonal down or from below it. */
matrix lower_triangle(vector entries, data int n, data int columns, data int strictly) {
  matrix[n, columns] L = rep_matrix(0, n, columns);
  int used = 0;
  for (j in 1 : columns) {
    for (i in (j + strictly) : n) {
      used += 1;
      L[i, j] = entries[used];
    }
  }
  return L;
}

/** `log_sd` is that of each group given the earlier ones, if the noise is correlated, and else given any factors. */
matrix noise_covariance(vector log_sd, matrix L, data int correlated) {
  return correlated ? tcrossprod(scale_rows(add_diag(L, 1), exp(log_sd))) : add_diag(L * L', exp(2 * log_sd));
}

/** To the SDs and correlations. A triangle fixes the factors' rotation, and its term keeps their order from mattering. */
real noise_jacobian_term(matrix C, vector log_sd, matrix L, data int correlated) {
  real total = correlated ? (rows(C) + 1) * sum(log_sd) - 0.5 * rows(C) * sum(log(diagonal(C))) : sum(log_sd);
  for (j in 1 : (correlated ? 0 : cols(L) - 1)) {
    total += 0.5 * (cols(L) - j) * log(square(L[j, j]));
  }
  return total;
}
