// The multivariate Gompertz model of Mutshinda et al. (2019), given the vector z of all states:
//   z[t] - z[t-1] = f[t] .* (a + G z[t-1]) + beta x[t] + e[t],   e[t] ~ normal(0, C + diag(d .* exp(-z[t-1])))
matrix[steps, n] start = to_matrix(z[before], steps, n);
matrix[steps, n] density = regressor(start, density_form);
matrix[steps, n] biotic = density_effect(density, G, response, contribution);
for (k in 1 : n_feedbacks) {
  biotic += scale_columns(regressor(to_matrix(z[earlier[k]], steps, n), feedback_form[k]), col(feedback, k));
}
matrix[steps, n] residual = to_matrix(z[after], steps, n) - start - expected_growth(a, biotic, shortage, K, x, beta);

if (n_sites == 0) {
  target += noise_density(noise_terms(residual, sigma, L, loading, d, start, student), noise_entries, freedom);
} else {
  #include sites/model.stan
}
if (n_opening > 0) {
  z[opening] ~ normal(0, opening_sd);
}

// The priors that a user could have chosen otherwise, and then the effects given their learned sizes.
target += log_prior;
if (sparse) {
  target += -0.5 * (dot_self(link_normal) + dot_self(beta_normal));
} else if (learned) {
  target += effects_density(link, link_sd[link_size_of] .* link_unit, laplace)
            + effects_density(condition, beta_sd[beta_size_of] .* beta_unit, laplace);
}
if (n_pooled > 0) {
  target += effects_density(to_vector(pooled), pooled_sd[pooled_size_of] .* pooled_unit, 0);
}
if (n_drivers + n_factors > 0) {
  target += low_rank_density(directions, unit_response, unit_contribution, rotation_raw, reduced_rank, axes_freedom);
}
