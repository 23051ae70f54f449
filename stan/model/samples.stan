// Log densities of the samples, without their constants. Those above zero come first.

real log_normal_cdf(vector x) {
  return sum(log(0.5 * erfc(-0.7071067811865476 * x)));
}

/** `error` is the log sample less its expectation. A zero is censored, and has the error of its limit. */
real lognormal_samples(vector error, vector tau, data int n_positive) {
  vector[rows(error)] white = error ./ tau;
  real total = -0.5 * dot_self(head(white, n_positive)) - sum(log(head(tau, n_positive)));
  if (rows(error) > n_positive) {
    total += log_normal_cdf(tail(white, rows(error) - n_positive));
  }
  return total;
}

/** Thorson et al. (2017), equation 11a. A sample is empty with probability exp(-encounters). */
real delta_lognormal_samples(vector error, vector encounters, vector tau, data int n_positive) {
  vector[n_positive] log_caught = log1m_exp(-head(encounters, n_positive));
  real total = sum(log_caught)
               + lognormal_samples(head(error, n_positive) + log_caught, head(tau, n_positive), n_positive);
  if (rows(error) > n_positive) {
    total -= sum(tail(encounters, rows(error) - n_positive));
  }
  return total;
}

/**
 * Repeated binomial counts of N ~ Poisson(exp(log_size)), with N summed out.
 *
 * The sum over N has no end, but it equals one over the number of individuals that were seen at all, which lies
 * between the largest count and the total. So nothing is truncated.
 */
real repeated_counts(vector log_size, vector logit_p, data vector total, data vector repeats,
                     data array[] int n_terms, data vector seen, data vector log_ways) {
  vector[rows(log_size)] log_unseen = log_size - repeats .* log1p_exp(logit_p);
  real density = sum(exp(log_unseen)) - sum(exp(log_size)) + dot_product(total, logit_p);
  int first = 1;
  for (v in 1 : rows(log_size)) {
    density += log_sum_exp(segment(log_ways, first, n_terms[v]) + log_unseen[v] * segment(seen, first, n_terms[v]));
    first += n_terms[v];
  }
  return density;
}
