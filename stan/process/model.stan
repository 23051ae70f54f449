// Needs the vector z of all states, and under demographic variance state_scarcity, which is exp(-z).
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
  matrix[steps, n] scarcity = to_matrix(state_scarcity[before], steps, n);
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
