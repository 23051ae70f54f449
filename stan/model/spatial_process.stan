// The process from one survey to the next, with B = I + G. The surveys are sorted by the gap that leads to them.

/** The covariance of the process errors that build up over some steps. */
matrix noise_over(matrix B, matrix C, data int steps) {
  matrix[rows(C), rows(C)] total = C;
  for (k in 2 : steps) {
    total = quad_form_sym(total, B') + C;
  }
  return total;
}

/** What a constant input of 1 builds up to over some steps. B to that power is I + G times this. */
matrix input_over(matrix B, data int steps) {
  matrix[rows(B), rows(B)] total = identity_matrix(rows(B));
  for (k in 2 : steps) {
    total = add_diag(B * total, 1);
  }
  return total;
}

/** Surveys that follow one gap, less their expectations given the ones before and an A of zero, times `whiten`. */
matrix innovations(matrix z, matrix B, matrix effects, matrix whiten, data matrix inputs, data int knots,
                   data array[] int surveys, data array[] int sampled, data int gap) {
  matrix[rows(B), rows(B)] passed_on = whiten;
  matrix[size(surveys) * knots, cols(z)] innovation = z[rows_of(surveys, 0, knots)] * whiten';
  for (back in 0 : max(gap - 1, 0)) {
    innovation -= inputs[rows_of(sampled[surveys], back, knots)] * (passed_on * effects)';
    passed_on = passed_on * B;
  }
  return gap > 0 ? innovation - z[rows_of(surveys, 1, knots)] * passed_on' : innovation;
}

/** The density of the surveyed fields: as if A were zero, and then what A explains. */
real fields_lpdf(matrix z, matrix B, matrix effects, matrix knot_root, array[] matrix whiten, array[] matrix loading,
                 matrix productivity_root, data matrix inputs, data int knots, data array[] int sampled,
                 data array[] int by_gap, data array[] int gap, data array[] int gap_end) {
  matrix[knots, cols(z)] score = rep_matrix(0, knots, cols(z));
  real density = -size(sampled) * cols(z) * sum(log(diagonal(knot_root)));
  for (g in 1 : size(gap)) {
    int count = gap_end[g + 1] - gap_end[g];
    matrix[knots * count, cols(z)] innovation = innovations(z, B, effects, whiten[g], inputs, knots,
                                                            by_gap[gap_end[g] + 1 : gap_end[g + 1]], sampled, gap[g]);
    matrix[knots, count * cols(z)] by_knot = to_matrix(innovation, knots, count * cols(z));
    innovation = to_matrix(mdivide_left_tri_low(knot_root, by_knot), knots * count, cols(z));
    density += knots * count * sum(log(diagonal(whiten[g]))) - 0.5 * dot_self(to_vector(innovation));
    score += step_sum(innovation, knots) * loading[g];
  }
  return density + 0.5 * dot_self(to_vector(mdivide_left_tri_low(productivity_root, score')))
         - knots * sum(log(diagonal(productivity_root)));
}

/** The fields of the steps after `before`, given the `last` of them: a free path, corrected to end there. */
matrix bridge_rng(matrix before, matrix last, matrix input, matrix A, matrix B, matrix C, matrix knot_root, data int span) {
  int knots = rows(before);
  matrix[knots * span, cols(B)] path;
  matrix[knots, cols(B)] state = before;
  for (k in 1 : span) {
    state = state * B' + input[(k - 1) * knots + 1 : k * knots] + A + field_rng(knot_root, cols(B)) * cholesky_decompose(C)';
    path[(k - 1) * knots + 1 : k * knots] = state;
  }
  matrix[knots, cols(B)] miss = mdivide_left_spd(noise_over(B, C, span), (last - state)')';
  for (back in 1 : span) {
    int k = span + 1 - back;
    path[(k - 1) * knots + 1 : k * knots] += miss * noise_over(B, C, k);
    miss = miss * B;
  }
  return path;
}
