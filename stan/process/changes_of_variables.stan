// From what is sampled to the parameters of the model. docs/sampler.md explains each change. None alters the posterior.

// With resources, the data fix f a and f G far better than either factor, so those products are what is sampled.
matrix[n, n_resources] log_K;
matrix[n, n_resources] K;
vector[n] typical_f = rep_vector(1, n);
vector[n] a = a_raw;
vector[n] self = rep_vector(0, n);
vector[n_links] link = link_raw;
if (!reduced_rank) {
  self = self_raw;
}
if (n_factors > 0) {
  a = spread .* col(from_axes(to_matrix(a_raw), householder_vectors, householder_weights), 1);
}
if (n_resources > 0) {
  log_K = shortened_tail_lp(K_raw) + K_origin;
  K = exp(log_K);
  typical_f = limitation(shortage[typical], K)' * rep_vector(1.0 / n_typical, n_typical);
  a = divided_lp(a, typical_f);
  if (!reduced_rank) {
    self = divided_lp(self, typical_f);
  }
  if (!learned && n_links > 0) {
    link = divided_lp(link, typical_f[link_group]);
  }
}

// The effects whose size is learned. The size of sparse ones is sampled with a sign, which changes nothing.
vector[learned && n_links > 0] link_sd;
vector[learned && n_conditions > 0] beta_sd;
vector[n * n_pools] pooled_sd;
vector[sparse * n_links] link_normal;
vector[sparse * n * n_conditions] beta_normal;
vector[n * n_conditions] condition = beta_raw;
matrix[n, n_pooled] pooled;
// What is sampled is a group's effect on itself without these effects, which the data fix apart from them.
vector[n] self_effect_shift = rep_vector(0, n);
if (sparse && n_links > 0) {
  link_sd = size_unit * link_size;
  link_normal = link_raw;
  if (flatten_slab) {
    link_normal = spike_and_slab_lp(link_raw, square(link_sd[1] / link_cut[2]) * col(link_guide, 1), link_cut);
  }
  link = link_sd[1] * thresholded(link_normal, link_cut, rounding) .* link_unit;
} else if (learned && n_links > 0) {
  vector[n_links] f = typical_f[link_group];
  link_sd = positive_lp(link_size, rough_size[1 : 1]);
  link = shrunken_lp(link_raw, link_sd[link_size_of], col(link_guide, 1) .* square(f), col(link_guide, 2) .* f);
  if (n_link_axes > 0) {
    self_effect_shift += (rep_row_vector(1, n - 1) * to_matrix(link .* col(link_guide, 3), n - 1, n))';
    link = from_own_axes(to_matrix(link, n - 1, n), link_axes);
  }
  link = link .* link_unit;
}
if (sparse && n_conditions > 0) {
  beta_sd = size_unit * beta_size;
  beta_normal = spike_and_slab_lp(beta_raw, square(beta_sd[1] / beta_cut[2]) * col(beta_guide, 1), beta_cut);
  condition = beta_sd[1] * thresholded(beta_normal, beta_cut, rounding) .* beta_unit;
} else if (learned && n_conditions > 0) {
  beta_sd = positive_lp(beta_size, rough_size[2 : 2]);
  condition = beta_unit .* shrunken_lp(beta_raw, beta_sd[beta_size_of], col(beta_guide, 1), col(beta_guide, 2));
}
if (n_pooled > 0) {
  pooled_sd = positive_lp(pooled_size, rough_size[3 : 2 + n * n_pools]);
  vector[n * n_pooled] effect = shrunken_lp(pooled_raw, pooled_sd[pooled_size_of], col(pooled_guide, 1), col(pooled_guide, 2));
  self_effect_shift += to_matrix(effect .* col(pooled_guide, 3), n, n_pooled) * rep_vector(1, n_pooled);
  pooled = to_matrix(effect .* pooled_unit, n, n_pooled);
}
if (!reduced_rank) {
  self -= self_effect_shift;
}
matrix[n, n_links > 0 ? n : 1] G = interaction_matrix(self, link, G_entry);
matrix[n, n_trend] trend = pooled[ : , 1 : n_trend];
if (n_trend > 1) {
  trend = trend * trend_axes';
}
matrix[n, n_conditions + n_trend] beta = append_col(to_matrix(condition, n, n_conditions), trend);
matrix[n, n_feedbacks] feedback = pooled[ : , n_trend + 1 : n_pooled];

// What is sampled is the part of the noise that the data fix best: the sum of the environmental and demographic
// noise, the scale of Student's noise rather than its SD, and with many sites the noise that they don't share.
vector[n] total_sd = noise_sd;
if (student) {
  total_sd = divided_lp(total_sd, rep_vector(sqrt(1 - 2 / freedom[1]), n));
}
if (levelled && n_times > 0 && demographic) {
  total_sd = divided_lp(total_sd, sqrt(1 - synchrony .* (1 - demographic_share)));
} else if (levelled && n_times > 0) {
  total_sd = divided_lp(total_sd, sqrt(1 - synchrony));
}
vector[n] sigma = total_sd;
vector[demographic * n] d;
if (demographic) {
  sigma = total_sd .* sqrt(1 - demographic_share);
  d = split_noise_lp(total_sd, demographic_share, by_share) ./ mean_scarcity;
}

#include process/low_rank.stan
#include sites/changes_of_variables.stan
