// The multivariate Gompertz model of Mutshinda et al. (2019), centred, with exact observations:
//   z[t] - z[t-1] = f[t] .* (a + G z[t-1]) + beta x[t] + e[t],   e[t] ~ normal(0, C + diag(d .* exp(-z[t-1])))
// G is diag(self) + links + response * contribution', and C is sigma L L' sigma + loading * loading'.
// Neither is formed here unless the likelihood needs it, so low-rank models cost in proportion to the groups.
functions {
  #include functions/scaling.stan
  #include functions/noise.stan
  #include functions/effects.stan
  #include functions/low_rank.stan
  #include functions/published_priors.stan
  #include functions/resources.stan
}
data {
  int<lower=1> n;                                    // groups
  int<lower=1> steps;                                // fitted changes
  int<lower=0> n_conditions;
  int<lower=0> n_sites;                              // 0 for a single series
  int<lower=0> n_resources;

  // States are numbered in this order: observed, missing, censored.
  int<lower=1> n_observed;
  int<lower=0> n_missing;
  int<lower=0> n_blank;                              // steps with every group missing; their states come first
  int<lower=0> n_censored;
  vector[n_observed] observed;
  vector[n_censored] censor_limit;
  array[steps * n] int<lower=1> before;              // the states that each change starts from, by column
  array[steps * n] int<lower=1> after;
  int<lower=0> n_opening;                            // unknown states that open a stretch of the series
  array[n_opening] int<lower=1> opening;
  vector<lower=0>[n_opening] opening_sd;

  matrix[steps, n_conditions + n_sites] x;
  matrix<lower=0>[steps, n_resources] resource;
  int<lower=1> n_typical;                            // a few steps that stand for the resources of all
  array[n_typical] int<lower=1, upper=steps> typical;
  matrix[n, n_resources] K_origin;                   // a log K below which limitation is slight
  vector[n] mean_log_abundance;
  vector<lower=0>[n] spread;                         // SD of each group's log abundance
  vector<lower=0>[n] mean_scarcity;                  // mean of exp(-z) where it is observed

  int<lower=0> n_links;                              // free entries of G off its diagonal
  array[n_links] int<lower=1, upper=n> link_group;
  array[n_links] int<lower=1, upper=n> link_source;
  int<lower=0> n_drivers;
  matrix[n_drivers > 0 ? n : 0, n_drivers > 0 ? n : 0] axes;   // principal axes of the z-scored groups
  int<lower=0, upper=1> reduced_rank;                // the drivers are the whole of G
  int<lower=0, upper=1> correlated;
  int<lower=0> n_factors;
  // Under factor noise, whatever has a value for each group is as correlated as that noise is. It is sampled on
  // the noise's rough principal axes, where a diagonal metric can follow it; its prior is the same on any axes.
  matrix[n_factors > 0 ? n : 0, n_factors > 0 ? n : 0] noise_axes;
  int<lower=0, upper=1> demographic;

  int<lower=0, upper=1> published;                   // the paper's priors, in place of those down to slab
  int<lower=0, upper=3> family;                      // of the links and conditions: see effects.stan
  vector[2] link_cut;
  vector[2] beta_cut;
  real<lower=0> growth_sd;
  real density_mean;
  real<lower=0> density_sd;
  real<lower=0> interaction_scale;
  real<lower=0> condition_scale;
  real<lower=0> environment_sd;
  real<lower=0> correlation_shape;
  real<lower=0> demographic_sd;
  matrix[n_resources, 3] slab;                       // location, scale and log weight of the prior on K
  matrix[n_resources, 3] spike;
  array[n_resources] int<lower=0, upper=1> optional;
}
transformed data {
  vector[n_observed] observed_scarcity = exp(-observed);
  vector[steps] ones = rep_vector(1, steps);
  matrix[steps, n_resources] shortage = inv(resource);
  matrix[n_typical, n_resources] typical_shortage = shortage[typical];
  vector[n_links] link_unit = spread[link_group] ./ spread[link_source];
  vector[n * n_conditions] beta_unit = to_vector(rep_matrix(spread, n_conditions));
  int n_self = reduced_rank ? 0 : n;
  int scaled = family >= 2;
  // Where each entry of G is in the vector (self, link, 0).
  array[n_links > 0 ? n * n : 0] int G_entry = rep_array(n + n_links + 1, n_links > 0 ? n * n : 0);
  if (n_links > 0) {
    for (i in 1 : n) {
      G_entry[i + n * (i - 1)] = i;
    }
    for (k in 1 : n_links) {
      G_entry[link_group[k] + n * (link_source[k] - 1)] = n + k;
    }
  }
}
parameters {
  vector[n] a_raw;
  vector[n_self] self_raw;
  vector[n_links] link_raw;
  vector[n * n_conditions] beta_raw;
  vector[scaled && n_links > 0] link_size;
  vector[scaled && n_conditions > 0] beta_size;
  vector<lower=0>[published && n_links > 0] link_rate;
  vector<lower=0>[published && n_conditions > 0] beta_rate;

  matrix[n, n_drivers] response_raw;
  matrix[n, n_drivers] contribution_raw;
  vector[n_drivers > 0] driver_size;
  vector<lower=0>[reduced_rank || n_drivers == 0 ? 0 : n_drivers - 1] driver_decay;
  matrix[reduced_rank * n_drivers, reduced_rank * n_drivers] persistence;

  matrix[n, n_sites] site;
  matrix[n, n_sites > 0] site_loading;
  vector<lower=0>[n_sites > 0] site_sd;

  // The data fix the sum of environmental and demographic variance far better than its split.
  // In polar coordinates that curved ridge is straight. The angle is free: each quadrant mirrors the first.
  vector<lower=0>[n] noise_sd;
  vector[demographic ? n : 0] noise_angle;
  cholesky_factor_corr[correlated ? n : 1] L;
  matrix[n, n_factors] loading_raw;
  vector[n_factors > 0] factor_size;
  vector<lower=0>[max(n_factors - 1, 0)] factor_decay;

  matrix[n, n_resources] K_raw;                      // see shortened_tail
  vector[n_missing] missing_raw;
  vector<lower=0>[n_censored] below_limit;
}
transformed parameters {
  vector[n] a = a_raw;
  vector[n] self = rep_vector(0, n);
  vector[n_links] link = link_raw;
  vector[n * n_conditions] beta = beta_raw;
  vector[n_missing] missing = missing_raw;
  matrix[n, n_drivers] response;
  matrix[n, n_drivers] contribution;
  vector[n] sigma = noise_sd;
  vector[n] root_d = rep_vector(0, n);
  matrix[n, n_factors] loading;
  matrix[n, n_resources] log_K = shortened_tail(K_raw) + K_origin;
  matrix[n, n_resources] K = exp(log_K);
  // The probability that a group needs a resource, given K. The indicator itself is summed out.
  matrix[n, n_resources] inclusion = rep_matrix(1, n, n_resources);
  real log_prior = 0;                                // the priors that a user could have chosen otherwise
  real log_structure = 0;                            // Jacobians, and the lower levels of hierarchies

  if (!reduced_rank) {
    self = self_raw;
  }
  if (n_factors > 0) {
    a = spread .* (noise_axes * a_raw);
    if (n_blank > 0) {
      matrix[n, n_blank] blank = to_matrix(head(missing_raw, n * n_blank), n, n_blank);
      missing[1 : n * n_blank] = to_vector(scale_rows(noise_axes * blank, spread));
    }
  }
  if (scaled && n_links > 0) {
    link = sized(link_raw, link_size[1], family, link_cut) .* link_unit;
  }
  if (scaled && n_conditions > 0) {
    beta = sized(beta_raw, beta_size[1], family, beta_cut) .* beta_unit;
  }
  if (n_resources > 0) {
    log_structure += shortened_tail_jacobian(K_raw);
    // The data fix f a and f G far better than either factor, so those products are what is sampled.
    vector[n] typical_f = limitation(typical_shortage, K)' * rep_vector(1.0 / n_typical, n_typical);
    a = a ./ typical_f;
    log_structure -= (2 - reduced_rank) * sum(log(typical_f));
    if (!reduced_rank) {
      self = self_raw ./ typical_f;
    }
    if (!scaled && n_links > 0) {
      link = link_raw ./ typical_f[link_group];
      log_structure -= sum(log(typical_f[link_group]));
    }
  }
  if (n_drivers > 0) {
    // On the principal axes the contributions are nearly uncorrelated; their prior is the same on any axes.
    matrix[n, n_drivers] w = axes * contribution_raw;
    matrix[n, n_drivers] q = response_raw;
    if (n_factors > 0) {
      q = noise_axes * response_raw;
    }
    if (reduced_rank) {
      q = regulating(w, SIZE_UNIT() * driver_size[1] * q, persistence);
      log_prior += std_normal_lpdf(to_vector(persistence));
      log_structure += distinct_axes_density(w);
    } else {
      q = decaying(q, driver_size[1], driver_decay);
      log_prior += decay_density(driver_decay);
    }
    response = scale_rows(q, spread);
    contribution = scale_rows(w, inv(spread));
    log_prior += size_density(driver_size[1], interaction_scale);
    log_structure -= 0.5 * (dot_self(to_vector(response_raw)) + dot_self(to_vector(contribution_raw)));
  }
  if (n_factors > 0) {
    loading = scale_rows(decaying(noise_axes * loading_raw, factor_size[1], factor_decay), spread);
    log_prior += size_density(factor_size[1], 0.5 * environment_sd) + decay_density(factor_decay);
    log_structure -= 0.5 * dot_self(to_vector(loading_raw));
  }
  if (n_sites > 0) {
    log_structure += site_density(scale_rows(site, inv(spread)), site_loading, site_sd[1]);
  }
  if (demographic) {
    sigma = noise_sd .* abs(cos(noise_angle));
    root_d = noise_sd .* abs(sin(noise_angle)) ./ sqrt(mean_scarcity);
    log_structure += sum(log(noise_sd));
  }

  if (published) {
    vector[n] r = a - self .* mean_log_abundance;
    if (n_links > 0) {
      r = a - to_matrix(append_row(append_row(self, link), 0)[G_entry], n, n) * mean_log_abundance;
      log_prior += published_shrinkage_density(link ./ self[link_group], link_rate[1])
                   - sum(log(-self[link_group]));
    }
    log_prior += published_growth_density(r, -self);
    if (n_conditions > 0) {
      log_prior += published_shrinkage_density(beta, beta_rate[1]);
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
    log_prior += normal_lpdf(a | 0, growth_sd * spread) + normal_lpdf(sigma | 0, environment_sd * spread);
    if (!reduced_rank) {
      log_prior += normal_lpdf(self | density_mean, density_sd);
    }
    if (n_links > 0) {
      if (scaled) {
        log_prior += size_density(link_size[1], interaction_scale);
        log_structure -= 0.5 * dot_self(link_raw);
      } else {
        log_prior += effects_density(link ./ link_unit, family, interaction_scale);
      }
    }
    if (n_conditions > 0) {
      if (scaled) {
        log_prior += size_density(beta_size[1], condition_scale);
        log_structure -= 0.5 * dot_self(beta_raw);
      } else {
        log_prior += effects_density(beta ./ beta_unit, family, condition_scale);
      }
    }
    if (correlated) {
      log_prior += lkj_corr_cholesky_lpdf(L | correlation_shape);
    }
    if (demographic) {
      log_prior += normal_lpdf(root_d | 0, demographic_sd * spread);
    }
  }

  for (r in 1 : n_resources) {
    vector[n] needed = slab[r, 3] + half_saturation_density(col(log_K, r), slab[r, 1], slab[r, 2], published);
    if (optional[r]) {
      vector[n] unneeded = spike[r, 3] + half_saturation_density(col(log_K, r), spike[r, 1], spike[r, 2], published);
      inclusion[ : , r] = inv_logit(needed - unneeded);
      log_prior += sum(needed + log1p_exp(unneeded - needed));
    } else {
      log_prior += sum(needed);
    }
  }
}
model {
  vector[n_missing + n_censored] unknown = append_row(missing, censor_limit - below_limit);
  vector[n_observed + n_missing + n_censored] z = append_row(observed, unknown);
  matrix[steps, n] start = to_matrix(z[before], steps, n);
  matrix[steps, n] residual = to_matrix(z[after], steps, n);
  matrix[n, n_conditions + n_sites] effects = append_col(to_matrix(beta, n, n_conditions), site);

  // Without resources, the state that is carried over joins the diagonal of G, which saves a pass.
  vector[n] own = self + (n_resources == 0);
  matrix[steps, n] biotic;
  if (n_links > 0) {
    biotic = start * to_matrix(append_row(append_row(own, link), 0)[G_entry], n, n)';
  } else {
    biotic = scale_columns(start, own);
  }
  if (n_drivers > 0) {
    biotic += start * contribution * response';
  }
  if (n_resources > 0) {
    residual -= start + limitation(shortage, K) .* (ones * a' + biotic);
    if (n_conditions + n_sites > 0) {
      residual -= x * effects';
    }
  } else {
    residual -= biotic + append_col(ones, x) * append_col(a, effects)';
  }

  if (demographic) {
    matrix[steps, n] scarcity = to_matrix(append_row(observed_scarcity, exp(-unknown))[before], steps, n);
    if (correlated) {
      target += varying_noise_density(residual, tcrossprod(scale_rows(L, sigma)), square(root_d), scarcity);
    } else if (n_factors > 0) {
      target += varying_noise_density(residual, add_diag(tcrossprod(loading), square(sigma)), square(root_d), scarcity);
    } else {
      target += independent_noise_density(residual, ones * square(sigma)' + scale_columns(scarcity, square(root_d)));
    }
  } else if (correlated) {
    target += constant_noise_density(residual, scale_rows(L, sigma));
  } else {
    target += factor_noise_density(residual, loading, sigma);
  }

  target += log_prior + log_structure;
  if (n_opening > 0) {
    z[opening] ~ normal(0, opening_sd);
  }
}
