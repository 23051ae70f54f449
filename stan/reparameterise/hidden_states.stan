/**
 * One group's hidden states from what is sampled.
 *
 * Were the group an autoregression, z[t] = ar_coefficient z[t-1] + input[t] + normal(0, sqrt(noise)), seen as `guess` with the
 * precision `weight`, its states would be normal with a tridiagonal precision. `raw` is whitened by that normal. That
 * removes the funnels that hidden states have where either the process
 * noise or the sampling error is small.
 */
vector one_group_lp(vector raw, vector guess, vector weight, real ar_coefficient, vector input, real noise,
                    data vector linked, data array[] int step_of, data real opening_precision) {
  int last = rows(raw);
  real coupling = ar_coefficient / noise;
  vector[last] precision = weight + opening_precision * (1 - linked) + linked / noise
                           + (ar_coefficient * coupling) * append_row(linked[2 : last], 0);
  vector[last] information = weight .* guess + input / noise - coupling * append_row(input[2 : last], 0);
  // stanli fuses these two loops, and runs them faster, only if no operation on vectors stands between them.
  vector[last] pivot;
  array[last] real gain;
  array[last] real own;
  real forward = 0;
  for (t in 1 : last) {
    real here = precision[t];
    if (step_of[t] > 0) {
      here -= coupling * gain[t - 1];
      forward = information[t] + gain[t - 1] * forward;
    } else {
      forward = information[t];
    }
    pivot[t] = here;
    gain[t] = coupling / here;
    own[t] = (forward + raw[t] * sqrt(here)) / here;
  }
  vector[last] z;
  real next = 0;
  for (back in 1 : last) {
    int t = last + 1 - back;
    if (t < last && step_of[t + 1] > 0) {
      next = own[t] + gain[t] * next;
    } else {
      next = own[t];
    }
    z[t] = next;
  }
  target += -0.5 * sum(log(pivot));
  return z;
}

/** The states of groups with independent noises, which have these variances. */
matrix independent_states_lp(matrix raw, matrix guess, matrix weight, vector ar_coefficient, matrix input, vector variance,
                             data vector linked, data array[] int step_of, data vector opening_sd) {
  matrix[rows(raw), cols(raw)] z;
  for (i in 1 : cols(raw)) {
    z[ : , i] = one_group_lp(col(raw, i), col(guess, i), col(weight, i), ar_coefficient[i], col(input, i), variance[i],
                             linked, step_of, inv_square(opening_sd[i]));
  }
  return z;
}

/** Under noise with this Cholesky factor, each group is whitened given those before it and a `rough` past of the rest. */
matrix correlated_states_lp(matrix raw, matrix guess, matrix weight, matrix B, matrix input, matrix root, data matrix rough,
                            data vector linked, data array[] int step_of, data vector opening_sd) {
  int n = cols(raw);
  matrix[n, n] decorrelate = scale_rows(lower_inverse(root), diagonal(root));
  matrix[n, n] lagged = decorrelate * B;
  vector[n] ar_coefficient = diagonal(lagged);
  matrix[rows(raw), n] own_input = input * decorrelate';
  matrix[rows(raw), n] earlier = rough;
  matrix[rows(raw), n] now = 0 * rough;
  matrix[rows(raw), n] z;
  lagged -= diag_matrix(ar_coefficient);
  for (i in 1 : n) {
    vector[rows(raw)] own = one_group_lp(col(raw, i), col(guess, i), col(weight, i), ar_coefficient[i],
                                         col(own_input, i) + earlier * lagged[i]' - now * decorrelate[i]',
                                         square(root[i, i]), linked, step_of, inv_square(opening_sd[i]));
    z[ : , i] = own;
    if (i < n) {
      earlier[ : , i] = linked .* append_row(0, head(own, rows(raw) - 1));
      now[ : , i] = linked .* own;
    }
  }
  return z;
}
