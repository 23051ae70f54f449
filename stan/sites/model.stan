// What the sites add to growth, their priors, and the density of the noise that is left.
residual -= site_effect[site_of];
target += half_normal_density(site_sd, site_scale)
          - 0.5 * sum(noise_terms(site_deviation', site_sd, L_site, no_loading, no_variance, start, 0));
if (n_classes > 0) {
  L_site ~ lkj_corr_cholesky(correlation_shape);
}
if (n_level_axes > 0) {
  target += half_normal_density(level_sd, level_scale)
            + effects_density(to_vector(level_effect), rep_vector(level_sd[1], n * n_level_axes), 0);
}
if (n_varied > 0) {
  residual -= (departure[site_of] .* append_col(density, x)[ : , varied_column]) * varied_to_group;
  target += half_normal_density(spread_sd, variation_scale)
            - 0.5 * dot_self(to_vector(scale_columns(departure, inv(departure_sd)))) - n_sites * sum(log(departure_sd));
}

// The rows of `summed` have the same products as the residuals of the summed changes.
matrix[rows(summed_rows), n] summed;
matrix[n, n] summed_products;
if (n_summed > 0) {
  summed = summed_rows * term_weights - append_row(rep_matrix(0, n_change_terms, n), scale_rows(site_effect, summed_root));
  summed_products = summed' * summed;
}

// Under synchrony, the noise that the sites share is taken out of the residuals, which leaves the local noise.
vector[n] local_sd = sigma;
matrix[n, n_loadings] local_loading = loading;
matrix[n_times, n] shared_normals;
if (n_times > 0) {
  local_sd = sigma .* sqrt(1 - synchrony);
  if (n_factors > 0) {
    local_loading = scale_rows(loading, sqrt(1 - synchrony));
  }
  matrix[n, n] shared_root = scale_rows(covariance_root(sigma, L_shared, loading, no_variance), sqrt(synchrony));
  matrix[n, n] local_root = covariance_root(local_sd, L, local_loading, d .* head(mean_scarcity, rows(d)));
  matrix[n_times, n] total = sum_by_time(residual, member, n_times, most_sites);
  matrix[n_summed > 0 ? n_times : 0, n] summed_total;
  if (n_summed > 0) {
    summed_total = summed_by_time * term_weights - summed_visits * site_effect;
    total += summed_total;
  }
  shared_normals = conditional_normals_lp(total, shared_raw, shared_root, local_root, site_count_classes);
  matrix[n_times, n] shared = shared_normals * shared_root';
  residual -= shared[time_of];
  if (n_summed > 0) {
    summed_products += shared' * (scale_rows(shared, summed_counts) - 2 * summed_total);
  }
}
if (n_summed > 0) {
  target += density_of_products(summed_products, covariance_root(local_sd, L, local_loading, no_variance), n_summed);
}
vector[(student ? steps : 1) + 1] terms = noise_terms(residual, local_sd, L, local_loading, d, start, student);
if (n_times > 0) {
  target += noise_density(with_shared_noise(terms, shared_normals, row_member, student), noise_entries, freedom);
} else {
  target += noise_density(terms, noise_entries, freedom);
}
