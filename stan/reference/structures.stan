// The model of gompertz.stan with each structure of G and of C. For groups that are scaled by their spread:
//
//   free     G has normal links                       diagonal  C = diag(sigma²)
//   sparse   most links and effects are all but zero  full      C = diag(sigma) L L' diag(sigma)
//   drivers  G = diag(self) + response contribution'  factor    C = diag(sigma²) + loading loading'
//   rank     G = response contribution'
//
// Each block of effects is written as standard normals times a learned size.
functions {
  /**
   * The amount by which a standard normal lies beyond a threshold that it passes with this probability, over the root
   * mean square of those amounts. The corners are rounded, so that the spike is narrow and not exactly zero.
   */
  real spike_and_slab(real normal, real probability) {
    real cut = inv_Phi(1 - probability / 2);
    real mean_square = 1 + square(cut) - cut * exp(std_normal_lpdf(cut)) / (probability / 2);
    return (normal - (hypot(normal + cut, 0.15) - hypot(normal - cut, 0.15)) / 2) / sqrt(mean_square);
  }

  /** The sizes of successive columns. The precision of each is that of the one before, times its `decay`. */
  vector decaying(real first, vector decay) {
    vector[rows(decay) + 1] sizes = rep_vector(first, rows(decay) + 1);
    for (k in 1 : rows(decay)) {
      sizes[k + 1] = sizes[k] / sqrt(decay[k]);
    }
    return sizes;
  }

  /** The columns, made orthonormal. */
  matrix orthonormal(matrix m) {
    return m / cholesky_decompose(m' * m)';
  }

  /**
   * The responses for which G = response w' regulates the axes w. Those axes follow B = I + w' response, which is made
   * a contraction, and so stable. The part of `free` that is orthogonal to them is the rest of the response.
   */
  matrix regulating(matrix w, matrix free, matrix persistence) {
    matrix[cols(w), cols(w)] B = cholesky_decompose(add_diag(persistence * persistence', 1)) \ persistence;
    return free + w * ((w' * w) \ (add_diag(B, -1) - w' * free));
  }
}
data {
  // These are as in gompertz.stan.
  int<lower=1> n;
  int<lower=2> T;
  int<lower=0> n_conditions;
  array[T] vector[n] observed;
  array[T] vector[n_conditions] x;
  array[T] int<lower=0, upper=1> opens;
  int<lower=0> n_unknown;
  array[n_unknown] int<lower=1, upper=T> unknown_step;
  array[n_unknown] int<lower=1, upper=n> unknown_group;
  vector[n_unknown] limit;
  int<lower=0> n_links;                              // 0 under drivers and rank
  array[n_links] int<lower=1, upper=n> link_group;
  array[n_links] int<lower=1, upper=n> link_source;
  int<lower=0, upper=1> correlated;
  int<lower=0, upper=1> demographic;
  vector<lower=0>[n] spread;
  vector<lower=0>[n] mean_scarcity;
  real<lower=1> noise_freedom;                       // 3 under factor noise

  int<lower=0, upper=1> sparse;
  int<lower=0, upper=1> drivers;
  int<lower=0, upper=1> reduced_rank;
  int<lower=0> n_axes;                               // the number of drivers, or the rank
  int<lower=0> n_factors;
}
transformed data {
  // Under factor noise each driver adds a factor, and the responses are mixtures of the factors' directions. A driver
  // so has noise of its own, and can't stand in for noise that the groups share.
  int mixed = drivers && n_factors > 0;
  int n_loadings = n_factors + mixed * n_axes;
}
parameters {
  vector[n] a;
  vector[reduced_rank ? 0 : n] self;
  vector[n_links] link_normal;
  real<lower=0> link_size;                           // under drivers, that of the first
  matrix[n, n_conditions] beta_normal;
  real<lower=0> beta_size;

  matrix[n, n_axes] contribution_normal;
  matrix[n, mixed ? 0 : n_axes] response_normal;
  matrix[n_loadings, mixed ? n_axes : 0] mixture;
  vector<lower=1>[drivers ? n_axes - 1 : 0] driver_decay;
  matrix[reduced_rank * n_axes, reduced_rank * n_axes] persistence;

  vector<lower=0>[n] noise_variance;                 // demographic and environmental, but for that of the factors
  vector<lower=0, upper=1>[demographic ? n : 0] demographic_share;
  cholesky_factor_corr[correlated ? n : 1] L;
  matrix[n, n_loadings] loading_normal;
  real<lower=0> factor_size;
  vector<lower=1>[max(n_loadings - 1, 0)] factor_decay;

  vector<upper=limit>[n_unknown] unknown;
}
transformed parameters {
  matrix[n, n] G = reduced_rank ? rep_matrix(0, n, n) : diag_matrix(self);
  for (k in 1 : n_links) {
    G[link_group[k], link_source[k]] = link_size * (sparse ? spike_and_slab(link_normal[k], 0.1) : link_normal[k]);
  }
  if (drivers) {
    matrix[n, n_axes] direction = mixed ? loading_normal * orthonormal(mixture) : response_normal;
    G += diag_post_multiply(direction, decaying(link_size, driver_decay)) * contribution_normal';
  } else if (n_axes > 0) {
    G += regulating(contribution_normal, link_size * response_normal, persistence) * contribution_normal';
  }
  G = diag_matrix(spread) * G * diag_matrix(1 ./ spread);

  matrix[n, n_conditions] beta;
  for (i in 1 : n) {
    for (k in 1 : n_conditions) {
      beta[i, k] = spread[i] * beta_size * (sparse ? spike_and_slab(beta_normal[i, k], 0.25) : beta_normal[i, k]);
    }
  }

  vector[n] d = demographic ? demographic_share .* noise_variance ./ mean_scarcity : rep_vector(0, n);
  vector[n] sigma = sqrt(noise_variance - d .* mean_scarcity);
  matrix[n, n] C = tcrossprod(correlated ? diag_pre_multiply(sigma, L) : diag_matrix(sigma));
  if (n_factors > 0) {
    C += tcrossprod(diag_matrix(spread) * loading_normal * diag_matrix(decaying(factor_size, factor_decay)));
  }
}
model {
  a ~ normal(0, spread);
  self ~ normal(-0.5, 0.5);
  link_size ~ normal(0, sparse || reduced_rank ? 0.2 : (drivers ? 0.25 : 0.5) / sqrt(max(n - 1, 1)));
  link_normal ~ std_normal();
  beta_size ~ normal(0, 0.3);
  to_vector(beta_normal) ~ std_normal();

  to_vector(contribution_normal) ~ std_normal();
  to_vector(response_normal) ~ std_normal();
  to_vector(mixture) ~ std_normal();
  to_vector(persistence) ~ std_normal();
  driver_decay - 1 ~ exponential(0.05);
  // These weights keep a matrix's columns from falling together, and leave the space that they span uniform.
  if (mixed) {
    target += 5 * log_determinant(mixture' * mixture);
  } else if (reduced_rank && n_axes > 0) {
    target += 5 * log_determinant(contribution_normal' * contribution_normal);
  }

  noise_variance ~ gamma(noise_freedom / 2, noise_freedom / 2 ./ square(spread));
  demographic_share ~ beta(2, 2);
  L ~ lkj_corr_cholesky(2 + n / 2.0);
  to_vector(loading_normal) ~ std_normal();
  factor_size ~ normal(0, 0.5);
  factor_decay ~ pareto(1, 1);

  array[T] vector[n] z = observed;
  for (k in 1 : n_unknown) {
    z[unknown_step[k], unknown_group[k]] = unknown[k];
  }
  for (t in 1 : T) {
    if (opens[t]) {
      z[t] ~ normal(0, spread);
    } else {
      z[t] ~ multi_normal(z[t - 1] + a + G * z[t - 1] + beta * x[t], add_diag(C, d .* exp(-z[t - 1])));
    }
  }
}
