// The terms of expected growth. Rows are steps and columns are groups.

/** How log abundance enters growth. `form` is the number of a `Form` in commdyn/model/terms. */
matrix regressor(matrix z, data int form) {
  if (form == 2) {
    return expm1(z);  // Lotka-Volterra
  }
  return z;  // Gompertz
}

/** G, from each group's effect on itself and the free links. With no links, it is its diagonal as one column. */
matrix interaction_matrix(vector self, vector link, data array[] int entry) {
  if (rows(link) == 0) {
    return to_matrix(self);
  }
  return to_matrix(append_row(append_row(self, link), 0)[entry], rows(self), rows(self));
}

matrix as_square(matrix G) {
  if (cols(G) == 1) {
    return diag_matrix(col(G, 1));
  }
  return G;
}

/** The effect of abundances through G + response * contribution'. The product is not formed, so its cost is linear. */
matrix density_effect(matrix density, matrix G, matrix response, matrix contribution) {
  matrix[rows(density), cols(density)] effect;
  if (cols(G) == 1) {
    effect = scale_columns(density, col(G, 1));
  } else {
    effect = density * G';
  }
  if (cols(response) > 0) {
    effect += density * contribution * response';
  }
  return effect;
}

/** Liebig's minimum of the Monod terms R / (R + K). `shortage` is 1 / R, and K is by group and resource. */
matrix limitation(matrix shortage, matrix K) {
  matrix[rows(shortage), rows(K)] worst = shortage[ : , 1 : 1] * K[ : , 1 : 1]';
  for (r in 2 : cols(K)) {
    matrix[rows(shortage), rows(K)] next = shortage[ : , r : r] * K[ : , r : r]';
    // The larger of the two. stanli evaluates this several times faster than fmax.
    worst = 0.5 * (worst + next + abs(worst - next));
  }
  return inv(1 + worst);
}

/** f .* (a + biotic) + x beta', where f is the limitation by any resources. */
matrix expected_growth(vector a, matrix biotic, data matrix shortage, matrix K, data matrix x, matrix beta) {
  matrix[rows(biotic), cols(biotic)] growth = rep_matrix(a', rows(biotic)) + biotic;
  if (cols(K) > 0) {
    growth = limitation(shortage, K) .* growth;
  }
  if (cols(x) > 0) {
    growth += x * beta';
  }
  return growth;
}
