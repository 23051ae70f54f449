// The priors on G and C, without their constants.

/** Normal weights on the entries of G. */
real interactions_lpdf(matrix G, data real density_mean, data real density_sd, data real interaction_scale) {
  return normal_lpdf(diagonal(G) | density_mean, density_sd)
         - 0.5 * (dot_self(to_vector(G)) - dot_self(diagonal(G))) / square(interaction_scale);
}

/**
 * The density of what `stable` takes, for blocks of this many axes. It is the same on any axes, and flat in the
 * eigenvalue of a single one. It fades as the stationary variance passes 50, as an eigenvalue beyond 0.99 is drift in
 * all but name. With a `centre` above 0, it also fades as the stationary variance of a step's change passes 10.
 */
real persistence_lpdf(matrix persistence, data int block, data real centre) {
  matrix[rows(persistence), rows(persistence)] root = cholesky_decompose(add_diag(tcrossprod(persistence), 1));
  return -(block + 2) * sum(log(diagonal(root))) - dot_self(to_vector(persistence)) / 50
         - (centre > 0) * dot_self(to_vector(root - persistence)) / 10;
}

/** Half-normal SDs and LKJ correlations, or normal loadings beside gamma SDs. See `noise_covariance`. */
real noise_lpdf(matrix C, vector log_sd, vector loading, data int n_factors, data real scale, data real shape) {
  if (n_factors > 0) {
    return gamma_lpdf(exp(log_sd) | 2, 4 / scale) + normal_lpdf(loading | 0, 0.5 * scale);
  }
  vector[rows(C)] sd = sqrt(diagonal(C));
  return normal_lpdf(sd | 0, scale) + 2 * (shape - 1) * sum(log_sd - log(sd));
}
