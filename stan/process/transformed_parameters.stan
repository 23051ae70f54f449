vector[n] a = a_raw;
vector[n] self = rep_vector(0, n);
vector[n_links] link = link_raw;
vector[n * n_conditions] beta = beta_raw;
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
