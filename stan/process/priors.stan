// The priors that a user could have chosen otherwise. Their sum is kept, for the check of sensitivity.
real log_prior = 0;
if (published) {
  log_prior += published_growth_density(a, self, G, link_group, mean_log_abundance, paper_growth);
  if (n_links > 0) {
    log_prior += published_shrinkage_density(link ./ self[link_group], link_rate[1], paper_rate);
  }
  if (n_conditions > 0) {
    log_prior += published_shrinkage_density(condition, beta_rate[1], paper_rate);
  }
  log_prior += published_environment_density(sigma, L, paper_environment);
  if (demographic) {
    log_prior += inv_gamma_lpdf(d | paper_demographic[1], paper_demographic[2] * exp(-mean_log_abundance)) + 0.5 * sum(log(d));
  }
} else {
  log_prior += normal_lpdf(a | 0, growth_sd * spread);
  if (!reduced_rank) {
    log_prior += normal_lpdf(self | density_mean, density_sd);
  }
  if (learned) {
    log_prior += half_normal_density(link_sd, interaction_scale) + half_normal_density(beta_sd, condition_scale);
  } else {
    log_prior += effects_density(link, interaction_scale * link_unit, 0)
                 + effects_density(condition, condition_scale * beta_unit, 0);
  }
  if (correlated) {
    log_prior += lkj_corr_cholesky_lpdf(L | correlation_shape);
  }
  if (by_share) {
    log_prior += noise_sd_density(total_sd, environment_sd * spread, noise_freedom)
                 + (split_shape - 1) * sum(log(demographic_share .* (1 - demographic_share)));
  } else {
    log_prior += noise_sd_density(sigma, environment_sd * spread, noise_freedom);
    if (demographic) {
      log_prior += half_normal_density(sqrt(d) ./ spread, demographic_sd);
    }
  }
}
if (n_pooled > 0) {
  log_prior += half_normal_density(pooled_sd ./ to_vector(rep_matrix(pool_scale', n)), 1);
}
if (n_factors > 0) {
  log_prior += half_normal_density(head(loading_sd, 1), factor_scale) + factor_decay_density(factor_decay, factor_decay_shape);
}
if (n_drivers > 0) {
  log_prior += half_normal_density(head(driver_sd, 1), interaction_scale) + driver_decay_density(driver_decay, decay_rate)
               - 0.5 * dot_self(to_vector(persistence));
}
if (student) {
  log_prior += gamma_lpdf(freedom - 2 | freedom_prior[1], freedom_prior[2]);
}
if (n_times > 0) {
  log_prior += beta_lpdf(synchrony | synchrony_prior[1], synchrony_prior[2]);
  if (correlated) {
    log_prior += lkj_corr_cholesky_lpdf(L_shared | correlation_shape);
  }
}

// The probability that a group needs a resource, given K. The indicator itself is summed out.
matrix[n, n_resources] inclusion = rep_matrix(1, n, n_resources);
for (r in 1 : n_resources) {
  vector[n] needed = half_saturation_density(col(log_K, r), slab[r], published);
  if (optional[r]) {
    vector[n] unneeded = half_saturation_density(col(log_K, r), spike[r], published);
    inclusion[ : , r] = inv_logit(needed - unneeded);
    needed += log1p_exp(unneeded - needed);
  }
  log_prior += sum(needed);
}
