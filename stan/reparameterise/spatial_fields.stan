// The fields as departures from a rough mean, on fixed axes in space and time. See sampling/guides/spatial/sampled_axes.py.

/** The parameters, on scales in which the fields' mean is nearly linear. */
vector features(matrix G, matrix effects, matrix C, vector field_sd, vector first_link, vector first_sd, vector rest,
                data int steps) {
  vector[rows(C)] sd = sqrt(diagonal(C));
  vector[rows(C)] first = diagonal(C) + square(first_link) + square(first_sd);
  vector[rows(C)] later = diagonal(C) / (steps - 1) + square(field_sd);
  return append_row(to_vector(append_col(append_col(G, effects), C ./ (sd * sd'))),
                    append_row(log(append_row(sd, append_row(first, later))),
                               append_row(first_link .* field_sd ./ sqrt(first .* later), rest)));
}

/** For each band, the Cholesky factor of the prior precision on its axes in time: given A, less what A explains. */
array[] matrix band_roots(array[] matrix whiten, array[] matrix ar_coefficient, array[] matrix loading,
                          matrix productivity_root, data array[] int band_end, data array[] int axis_group,
                          data array[,] row_vector axis_sums, data array[] matrix axis_products,
                          data array[] int band_entries) {
  int n = rows(productivity_root);
  int n_products = rows(axis_products[1]);
  matrix[4 * size(whiten), n * n] terms;
  matrix[n, size(axis_group)] explained = rep_matrix(0, n, size(axis_group));
  for (g in 1 : size(whiten)) {
    matrix[n, n] both = whiten[g]' * ar_coefficient[g];
    matrix[n, 2 * n] each = append_col(whiten[g]' * whiten[g], ar_coefficient[g]' * ar_coefficient[g]);
    terms[4 * g - 3 : 4 * g] = to_matrix(append_col(each, append_col(both, both')), n * n, 4)';
    explained += (loading[g]' * whiten[g])[ : , axis_group] .* rep_matrix(axis_sums[g, 1], n)
                 + (loading[g]' * ar_coefficient[g])[ : , axis_group] .* rep_matrix(axis_sums[g, 2], n);
  }
  explained = mdivide_left_tri_low(productivity_root, explained);
  vector[size(axis_products) * n_products] entries;
  for (i in 1 : n) {
    for (j in 1 : i) {
      int p = (i * (i - 1)) %/% 2 + j;
      entries[(p - 1) * n_products + 1 : p * n_products] = axis_products[p] * col(terms, (j - 1) * n + i);
    }
  }
  array[size(band_end) - 1] matrix[n * band_end[2], n * band_end[2]] roots;
  int used = 0;
  for (b in 1 : size(roots)) {
    int m = n * (band_end[b + 1] - band_end[b]);
    matrix[n, m] own = explained[ : , n * band_end[b] + 1 : n * band_end[b + 1]];
    roots[b, 1 : m, 1 : m] = cholesky_decompose(to_matrix(entries[band_entries[used + 1 : used + m * m]], m, m) - own' * own);
    used += m * m;
  }
  return roots;
}

/** One group's (knot, step) matrix from its weights on axes within each block of steps. */
matrix from_step_axes(matrix weights, data matrix step_axes) {
  int steps = rows(step_axes);
  int width = cols(step_axes);
  if (width == steps) {
    return weights * step_axes;
  }
  matrix[rows(weights), steps] joined;
  for (block in 1 : (steps + width - 1) %/% width) {
    int first = (block - 1) * width + 1;
    int last = min(block * width, steps);
    joined[ : , first : last] = weights[ : , first : last] * step_axes[first : last, 1 : last - first + 1];
  }
  return joined;
}

/**
 * Each group's departures, by knot and by axis in time, with one more column that starts with the log Jacobian.
 *
 * On each axis a field follows its regression on the later axes, by the share of its precision that comes from the
 * prior. The map is triangular, so only the variances enter its Jacobian.
 */
matrix departures(array[] matrix raw, array[] matrix roots, matrix knot_precision, data array[] int band_end,
                  data array[,] int group_axes, data array[] matrix knot_axes, data array[] matrix knot_inverse) {
  int n = size(raw), knots = rows(knot_precision), surveys = cols(raw[1]);
  row_vector[n * surveys] step_precision;
  array[size(roots)] matrix[n * band_end[2], n * band_end[2]] regression;
  for (b in 1 : size(roots)) {
    int m = n * (band_end[b + 1] - band_end[b]);
    matrix[m, m] root = roots[b, 1 : m, 1 : m];
    step_precision[n * band_end[b] + 1 : n * band_end[b + 1]] = square(diagonal(root))';
    regression[b, 1 : m, 1 : m] = add_diag(scale_columns(root, inv(diagonal(root))), -1);
  }
  matrix[knots, n * surveys + 1] found;
  real log_jacobian = 0;
  for (back in 1 : n) {
    int i = n + 1 - back;
    matrix[knots, surveys] variance = inv(1 + col(knot_precision, i) * step_precision[group_axes[i]]);
    matrix[knots, surveys] weights = sqrt(variance) .* raw[i];
    matrix[knots, surveys] on_own, on_others;
    for (b in 1 : size(roots)) {
      int w = band_end[b + 1] - band_end[b];
      int own = (i - 1) * w;
      on_own[ : , band_end[b] + 1 : band_end[b + 1]] = weights[ : , band_end[b] + 1 : band_end[b + 1]]
                                                       * regression[b, own + 1 : own + w, own + 1 : own + w];
      if (i < n) {
        on_others[ : , band_end[b] + 1 : band_end[b + 1]] = found[ : , n * band_end[b] + i * w + 1 : n * band_end[b + 1]]
                                                            * regression[b, i * w + 1 : n * w, own + 1 : own + w];
      }
    }
    weights += (variance - 1) .* (i < n ? on_own + knot_inverse[i] * on_others : on_own);
    found[ : , group_axes[i]] = knot_axes[i] * weights;
    log_jacobian += 0.5 * sum(log(variance));
  }
  found[1, n * surveys + 1] = log_jacobian;
  return found;
}
