/**
 * Liebig's minimum of the Monod terms R / (R + K), for each step and group.
 *
 * `shortage` is 1 / R by step and resource; K is by group and resource.
 */
matrix limitation(matrix shortage, matrix K) {
  matrix[rows(shortage), rows(K)] worst = shortage[ : , 1 : 1] * K[ : , 1 : 1]';
  for (r in 2 : cols(K)) {
    matrix[rows(shortage), rows(K)] next = shortage[ : , r : r] * K[ : , r : r]';
    // The larger of the two. stanli evaluates this several times faster than fmax.
    worst = 0.5 * (worst + next + abs(worst - next));
  }
  return inv(1 + worst);
}

/**
 * Log prior density of log K under one component of its prior.
 *
 * Either log K is normal, or K is a normal truncated at zero. `prior` is its location and scale.
 * The constants stay in, because spike and slab are weighed against each other.
 */
real half_saturation_density(real log_K, data vector prior, data int truncated) {
  if (truncated) {
    return normal_lpdf(exp(log_K) | prior[1], prior[2]) - log(Phi(prior[1] / prior[2])) + log_K;
  }
  return normal_lpdf(log_K | prior[1], prior[2]);
}
