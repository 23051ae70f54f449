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
