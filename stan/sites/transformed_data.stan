int n_contrasts = max(n_sites - 1, 0);
matrix[n_level_axes, n_contrasts] level_contrasts;
vector[n_level_axes] level_strength;
if (n_level_axes > 0) {
  level_contrasts = to_contrasts(level_axes);
  level_strength = rows_dot_self(level_axes);
}
array[size(by_class)] int from_class;
vector[size(by_class)] class_changes;
{
  int placed = 0;
  for (k in 1 : n_classes) {
    for (j in 1 : site_classes[k, 2]) {
      from_class[by_class[placed + j]] = placed + j;
      class_changes[placed + j] = site_classes[k, 1];
    }
    placed += site_classes[k, 2];
  }
}
// The sites' mean states, less their anchors, and then the anchors.
matrix[(1 + levelled) * n_sites, n] site_states;
if (levelled) {
  site_states = append_row(site_density - site_anchor, site_anchor);
} else if (n_sites > 0) {
  site_states = site_density;
}
matrix[n_varied, n] varied_to_group = rep_matrix(0, n_varied, n);
matrix[n_sites, n_varied] varied_offset;
array[n_varied] int varied_product;
if (n_varied > 0) {
  varied_offset = append_col(site_density, site_x)[ : , varied_column] - varied_anchor;
  for (k in 1 : n_varied) {
    varied_to_group[k, varied_group[k]] = 1;
    varied_product[k] = varied_column[k] + n_varied_columns * (varied_group[k] - 1);
  }
}
vector[n_summed > 0 ? n_times : 0] summed_counts;
if (n_summed > 0 && n_times > 0) {
  summed_counts = summed_visits * rep_vector(1, n_sites);
}
array[n_times * most_sites] int row_member;
if (n_times > 0) {
  noise_entries = rep_vector(n * demographic, n_times);
  for (t in 1 : steps) {
    noise_entries[time_of[t]] += n;
  }
  for (place in 1 : most_sites) {
    for (t in 1 : n_times) {
      row_member[t + n_times * (place - 1)] = min(member[t + n_times * n * (place - 1)], steps + 1);
    }
  }
}
vector[0] no_variance;
matrix[n, 0] no_loading;
