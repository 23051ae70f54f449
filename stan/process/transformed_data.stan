int learned = family > 0;
int laplace = family == 1;
int sparse = family == 3;
int by_share = demographic && split_shape > 0;
int n_self = reduced_rank ? 0 : n;
int n_pooled = n_trend + n_feedbacks;
// Under factor noise each driver adds a factor, and responds along them: see low_rank.stan.
int n_rotated_factors = n_factors > 0 && n_drivers > 0 && !reduced_rank ? n_factors + n_drivers : 0;
int n_loadings = max(n_factors, n_rotated_factors);
real total_precision = sum(noise_precision);
matrix[steps, n_resources] shortage = inv(resource);
vector[n_links] link_unit = spread[link_group] ./ source_spread[link_source];
vector[n * n_conditions] beta_unit = to_vector(rep_matrix(spread, n_conditions));

// Which size each effect has.
array[n_links] int link_size_of = rep_array(1, n_links);
array[n * n_conditions] int beta_size_of = rep_array(1, n * n_conditions);
array[n * n_pooled] int pooled_size_of;
for (k in 1 : n_pooled) {
  for (i in 1 : n) {
    pooled_size_of[i + n * (k - 1)] = i + n * (pool_of[k] - 1);
  }
}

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

// The number of values in each draw of the noise: that of a row, or under synchrony that of all the rows of a time.
vector[n_times > 0 ? n_times : steps] noise_entries = rep_vector(n, n_times > 0 ? n_times : steps);
#include sites/transformed_data.stan
