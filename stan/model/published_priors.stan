// The priors of Mutshinda et al. (2019), section 3.3, as log densities without their constants.
// `prior` is the shape and the rate of a gamma distribution.

/**
 * Normal effects whose variances are Exp(rate), with a gamma prior on the rate.
 *
 * With the variances integrated out, the effects are Laplace with scale 1 / sqrt(2 rate).
 */
real published_shrinkage_density(vector effect, real rate, data vector prior) {
  return gamma_lpdf(rate | prior[1], prior[2]) + 0.5 * rows(effect) * log(rate) - sqrt(2 * rate) * sum(abs(effect));
}

/** The same gamma prior on r and on k = r / h, with the Jacobian from those and alpha = link / h to a and G. */
real published_growth_density(vector a, vector self, matrix G, data array[] int link_group,
                              data vector level, data vector prior) {
  vector[rows(a)] r = a - as_square(G) * level;
  real density = gamma_lpdf(r | prior[1], prior[2]) + gamma_lpdf(-r ./ self | prior[1], prior[2]) + sum(log(r) - 2 * log(-self));
  if (size(link_group) > 0) {
    density -= sum(log(-self[link_group]));
  }
  return density;
}

/** Inverse gamma variances, or with an L the inverse Wishart of n degrees of freedom, as a density of sigma and L. */
real published_environment_density(vector sigma, matrix L, data vector prior) {
  int n = rows(sigma);
  if (rows(L) == 1) {
    return inv_gamma_lpdf(square(sigma) | prior[1], prior[2]) + sum(log(sigma));
  }
  return -(n + 1) * sum(log(sigma)) - (2 * n + 1) * sum(log(diagonal(L)))
         - 0.5 * dot_self(to_vector(lower_inverse(scale_rows(L, sigma)))) + lkj_corr_cholesky_lpdf(L | 1);
}
