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

/** Log prior density of log K, without its constant: log K is normal, or K is a normal truncated at zero. */
vector half_saturation_density(vector log_K, data real location, data real scale, data int truncated) {
  if (truncated) {
    return log_K - 0.5 * square((exp(log_K) - location) / scale);
  }
  return -0.5 * square((log_K - location) / scale);
}

/**
 * log K from what is sampled: the same above zero, and falling four times as fast below it.
 *
 * The data can't tell apart values of K that are too small to limit growth. That plateau holds the prior's tail
 * and its spike. Shortened, it is about as wide as a peak of the likelihood, and chains cross freely between them.
 */
matrix shortened_tail(matrix raw) {
  return raw - log1p_exp(-3 * raw);
}

real shortened_tail_jacobian(matrix raw) {
  return sum(log1p(3 * inv_logit(-3 * raw)));
}
