// The multivariate Gompertz model of Mutshinda et al. (2019), centred, with exact observations:
//   z[t] - z[t-1] = f[t] .* (a + G z[t-1]) + beta x[t] + e[t],   e[t] ~ normal(0, C + diag(d .* exp(-z[t-1])))
functions {
  #include functions/noise.stan
  #include functions/priors.stan
  #include functions/resources.stan
}
data {
  int<lower=1> n;                                    // groups
  int<lower=1> steps;                                // fitted changes
  int<lower=0> n_conditions;
  int<lower=0> n_resources;

  // States are numbered in this order: observed, missing, censored.
  int<lower=1> n_observed;
  int<lower=0> n_missing;
  int<lower=0> n_censored;
  vector[n_observed] observed;
  vector[n_censored] censor_limit;
  array[steps * n] int<lower=1> before;              // the states that each change starts from, by column
  array[steps * n] int<lower=1> after;
  int<lower=0> n_opening;                            // unknown states that open a stretch of the series
  array[n_opening] int<lower=1> opening;
  vector<lower=0>[n_opening] opening_sd;

  matrix[steps, n_conditions] x;
  matrix<lower=0>[steps, n_resources] resource;
  vector[n] mean_log_abundance;
  vector<lower=0>[n] spread;                         // SD of each group's log abundance
  vector<lower=0>[n] mean_scarcity;                  // mean of exp(-z) where it is observed

  int<lower=0> n_links;                              // free entries of G off its diagonal
  array[n_links] int<lower=1, upper=n> link_group;
  array[n_links] int<lower=1, upper=n> link_source;
  int<lower=0, upper=1> correlated;
  int<lower=0, upper=1> demographic;

  int<lower=0, upper=1> published;                   // the paper's priors, in place of the next nine
  int<lower=0, upper=1> shrink;
  real<lower=0> growth_sd;
  real density_mean;
  real<lower=0> density_sd;
  real<lower=0> interaction_scale;
  real<lower=0> condition_scale;
  real<lower=0> environment_sd;
  real<lower=0> correlation_shape;
  real<lower=0> demographic_sd;
  array[n_resources] vector[2] slab;                 // location and scale of the prior on K
  array[n_resources] vector[2] spike;
  vector<lower=0, upper=1>[n_resources] inclusion_prior;   // 1 unless the resource is optional
}
transformed data {
  vector[n_observed] observed_scarcity = exp(-observed);
  vector[steps] ones = rep_vector(1, steps);
  matrix[steps, n_resources] shortage = inv(resource);
  vector[n_links] link_unit = spread[link_group] ./ spread[link_source];
  vector[n * n_conditions] beta_unit = to_vector(rep_matrix(spread, n_conditions));
  // Where each entry of G is in the vector (self, link, 0).
  array[n * n] int G_entry = rep_array(n + n_links + 1, n * n);
  for (i in 1 : n) {
    G_entry[i + n * (i - 1)] = i;
  }
  for (k in 1 : n_links) {
    G_entry[link_group[k] + n * (link_source[k] - 1)] = n + k;
  }
}
parameters {
  vector[n] a;
  vector[n] self;
  vector[n_links] link;
  matrix[n, n_conditions] beta;
  // The data fix the sum of environmental and demographic variance far better than its split.
  // In polar coordinates that curved ridge is straight.
  vector<lower=0>[n] noise_sd;
  vector<lower=0, upper=pi() / 2>[demographic ? n : 0] noise_angle;
  cholesky_factor_corr[correlated ? n : 1] L;
  matrix[n, n_resources] log_K;
  vector<lower=0>[published && n_links > 0] link_rate;
  vector<lower=0>[published && n_conditions > 0] beta_rate;
  vector[n_missing] missing;
  vector<lower=0>[n_censored] below_limit;
}
transformed parameters {
  matrix[n, n] G = to_matrix(append_row(append_row(self, link), 0)[G_entry], n, n);
  vector[n] sigma = noise_sd;
  vector[n] root_d = rep_vector(0, n);
  if (demographic) {
    sigma = noise_sd .* cos(noise_angle);
    root_d = noise_sd .* sin(noise_angle) ./ sqrt(mean_scarcity);
  }

  // The density of a, G, beta, sigma, the correlations, root_d and log K.
  real log_prior = 0;
  if (published) {
    log_prior += published_growth_density(a - G * mean_log_abundance, -self);
    if (n_links > 0) {
      log_prior += published_shrinkage_density(link ./ self[link_group], link_rate[1])
                   - sum(log(-self[link_group]));
    }
    if (n_conditions > 0) {
      log_prior += published_shrinkage_density(to_vector(beta), beta_rate[1]);
    }
    if (correlated) {
      log_prior += published_environment_density(sigma, L);
    } else {
      log_prior += inv_gamma_lpdf(square(sigma) | 0.5, 0.5) + sum(log(sigma));
    }
    if (demographic) {
      log_prior += inv_gamma_lpdf(square(root_d) | 0.1, 0.1 * exp(-mean_log_abundance)) + sum(log(root_d));
    }
  } else {
    log_prior += normal_lpdf(a | 0, growth_sd * spread) + normal_lpdf(self | density_mean, density_sd)
                 + normal_lpdf(sigma | 0, environment_sd * spread);
    if (n_links > 0) {
      log_prior += shrink ? shrinkage_density(link ./ link_unit, interaction_scale)
                   : normal_lpdf(link | 0, interaction_scale * link_unit);
    }
    if (n_conditions > 0) {
      log_prior += shrink ? shrinkage_density(to_vector(beta) ./ beta_unit, condition_scale)
                   : normal_lpdf(to_vector(beta) | 0, condition_scale * beta_unit);
    }
    if (correlated) {
      log_prior += lkj_corr_cholesky_lpdf(L | correlation_shape);
    }
    if (demographic) {
      log_prior += normal_lpdf(root_d | 0, demographic_sd * spread);
    }
  }

  // The probability that a group needs a resource, given K. The indicator itself is summed out.
  matrix[n, n_resources] inclusion = rep_matrix(1, n, n_resources);
  for (r in 1 : n_resources) {
    for (i in 1 : n) {
      real needed = log(inclusion_prior[r]) + half_saturation_density(log_K[i, r], slab[r], published);
      if (inclusion_prior[r] < 1) {
        real unneeded = log1m(inclusion_prior[r]) + half_saturation_density(log_K[i, r], spike[r], published);
        inclusion[i, r] = inv_logit(needed - unneeded);
        log_prior += log_sum_exp(needed, unneeded);
      } else {
        log_prior += needed;
      }
    }
  }
}
model {
  vector[n_missing + n_censored] unknown = append_row(missing, censor_limit - below_limit);
  vector[n_observed + n_missing + n_censored] z = append_row(observed, unknown);
  matrix[steps, n] start = to_matrix(z[before], steps, n);
  matrix[steps, n] residual = to_matrix(z[after], steps, n);
  if (n_resources > 0) {
    residual -= start + limitation(shortage, exp(log_K)) .* (ones * a' + start * G');
    if (n_conditions > 0) {
      residual -= x * beta';
    }
  } else {
    residual -= start * add_diag(G, 1)' + append_col(ones, x) * append_col(a, beta)';
  }

  if (demographic) {
    matrix[steps, n] scarcity = to_matrix(append_row(observed_scarcity, exp(-unknown))[before], steps, n);
    if (correlated) {
      target += varying_noise_density(residual, tcrossprod(diag_pre_multiply(sigma, L)), square(root_d), scarcity);
    } else {
      target += independent_noise_density(residual, ones * square(sigma)' + diag_post_multiply(scarcity, square(root_d)));
    }
    target += sum(log(noise_sd));                    // the Jacobian of the polar coordinates
  } else if (correlated) {
    target += constant_noise_density(residual, diag_pre_multiply(sigma, L));
  } else {
    target += -0.5 * dot_product(columns_dot_self(residual), inv_square(sigma)) - steps * sum(log(sigma));
  }

  target += log_prior;
  if (n_opening > 0) {
    z[opening] ~ normal(0, opening_sd);
  }
}
