// What sites add to the process: an intercept for each, and noise that they share. The cost is linear in the sites.

/** Intercepts (group, site) that sum to zero, from one fewer contrasts, by a Householder reflection. */
matrix from_contrasts(matrix contrasts) {
  int sites = cols(contrasts) + 1;
  vector[rows(contrasts)] total = contrasts * rep_vector(1, sites - 1);
  return append_col(contrasts - rep_matrix(total / (sites - sqrt(sites)), sites - 1), total / sqrt(sites));
}

/** Its inverse, for the intercepts less their mean. */
matrix to_contrasts(matrix intercepts) {
  int sites = cols(intercepts);
  vector[rows(intercepts)] centre = intercepts * rep_vector(1.0 / sites, sites);
  return intercepts[ : , 1 : sites - 1]
         + rep_matrix((col(intercepts, sites) - centre) / (sqrt(sites) - 1) - centre, sites - 1);
}

matrix less_row_means(matrix values, data vector weight) {
  return values - rep_matrix(values * weight, cols(values));
}

/**
 * (term, group). What turns the terms of a change into its residuals: the change itself, what G multiplies, what each
 * feedback does, and what the `effects` multiply.
 */
matrix change_weights(matrix G, matrix feedback, matrix effects) {
  int n = rows(G);
  int terms = n * (2 + cols(feedback)) + cols(effects);
  matrix[terms, n] weights;
  weights[1 : 2 * n] = append_row(diag_matrix(rep_vector(1, n)), -as_square(G)');
  for (k in 1 : cols(feedback)) {
    weights[n * (k + 1) + 1 : n * (k + 2)] = diag_matrix(-col(feedback, k));
  }
  weights[n * (2 + cols(feedback)) + 1 : terms] = -effects';
  return weights;
}

/** (time, group). The sum of the rows of each time. `member` lists them by time, group and place; see `data.stan`. */
matrix sum_by_time(matrix residual, data array[] int member, data int times, data int most) {
  matrix[times * cols(residual), most] each = to_matrix(append_row(to_vector(residual), 0)[member],
                                                        times * cols(residual), most);
  return to_matrix(each * rep_vector(1, most), times, cols(residual));
}

/** The `noise_terms` of the local noise, with the shared noise added. By row, each time's rows become one draw. */
vector with_shared_noise(vector terms, matrix shared_normals, data array[] int row_member, data int by_row) {
  if (!by_row) {
    return append_row(terms, squares(shared_normals, 0));
  }
  int times = rows(shared_normals);
  int most = size(row_member) %/% times;
  vector[times] lengths = to_matrix(append_row(head(terms, rows(terms) - 1), 0)[row_member], times, most) * rep_vector(1, most);
  return append_row(lengths + squares(shared_normals, 1), terms[rows(terms)]);
}

/** The normal log density of `count` residuals, from the sums of their products. */
real density_of_products(matrix products, matrix root, data int count) {
  matrix[rows(root), rows(root)] whiten = lower_inverse(root);
  return -0.5 * sum((whiten * products) .* whiten) - count * sum(log(diagonal(root)));
}
