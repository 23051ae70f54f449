// The sites' effects are sampled around what the other parameters leave of each site's own series.
matrix[n, n_sites] site;
matrix[n_sites, n] site_effect;                    // less the mean over the steps
matrix[n, n_contrasts] site_deviation;             // what the first states leave, in units of each group's spread
vector[n_sites > 0 ? n : 0] site_sd;
matrix[n, n_level_axes] level_effect;
vector[n_level_axes > 0] level_sd;
matrix[n_sites, n_varied] departure;
vector[n_spreads] spread_sd;
vector[n_varied] departure_sd;
matrix[n_change_terms, n] term_weights;
if (n_change_terms > 0) {
  term_weights = change_weights(G, feedback, append_col(beta, a));
}
if (n_sites > 0) {
  matrix[rows(site_states), n] regulated = density_effect(site_states, G, response, contribution);
  if (n_feedbacks > 0) {
    regulated += scale_columns(site_states, feedback * feedback_slope);
  }
  if (n_resources > 0) {
    regulated = scale_columns(regulated, typical_f);
  }
  matrix[n_sites, n] left = site_change - regulated[1 : n_sites];
  if (n_conditions + n_trend > 0) {
    left -= site_x * beta';
  }
  vector[n] local_precision = inv_square(noise_sd);
  if (n_times > 0 && !levelled) {
    local_precision = local_precision ./ (1 - synchrony);
  }

  if (n_varied > 0) {
    vector[n_varied] per_square = local_precision[varied_group];
    matrix[n_sites, n_varied] products = to_matrix(varied_products * term_weights, n_sites, n_varied_columns * n)[ : , varied_product];
    spread_sd = positive_lp(spread_size, tail(rough_site_size, n_spreads));
    departure_sd = spread_sd[spread_of] .* varied_unit;
    departure = to_matrix(shrunken_lp(departure_raw, to_vector(rep_matrix(departure_sd', n_sites)),
                                      to_vector(scale_columns(varied_squares, per_square)),
                                      to_vector(scale_columns(products, per_square))), n_sites, n_varied);
    left -= (departure .* varied_offset) * varied_to_group;
  }

  // From here on, each group is in units of its spread.
  vector[n] step_precision = square(spread) .* local_precision;
  matrix[n, n_contrasts] estimate = to_contrasts(scale_rows(left', inv(spread)));
  matrix[n, n_contrasts] foreseen = rep_matrix(0, n, n_contrasts);
  site_sd = positive_lp(site_size, head(rough_site_size, n));
  if (n_level_axes > 0) {
    vector[n] precision = inv(square(site_sd) + inv(step_precision .* (site_seen' * site_share + 1)));
    level_sd = positive_lp(level_size, rep_vector(level_scale / 2, 1));
    level_effect = to_matrix(shrunken_lp(level_raw, rep_vector(level_sd[1], n * n_level_axes),
                                         to_vector(precision * level_strength'),
                                         to_vector(scale_rows(estimate * level_contrasts', precision))), n, n_level_axes);
    foreseen = level_effect * level_contrasts;
    estimate -= foreseen;
  }
  if (n_classes > 0) {
    matrix[n, n] root = scale_rows(L_site, site_sd);
    site_deviation = correlated_intercepts_lp(scale_rows(estimate[ : , by_class]', class_changes),
                                              to_matrix(site_raw, n_contrasts, n), root,
                                              scale_rows(L, inv_sqrt(step_precision)), site_classes)[ : , from_class];
  } else {
    vector[n * n_contrasts] precision = to_vector(scale_rows(site_seen[1 : n_contrasts]', step_precision));
    site_deviation = to_matrix(shrunken_lp(site_raw, to_vector(rep_matrix(site_sd, n_contrasts)), precision,
                                           precision .* to_vector(estimate)), n, n_contrasts);
  }

  site = scale_rows(from_contrasts(foreseen + site_deviation), spread);
  if (levelled) {
    site -= regulated[n_sites + 1 : 2 * n_sites]';
  }
  if (n_varied > 0) {
    site -= less_row_means(((departure .* varied_anchor) * varied_to_group)', rep_vector(1.0 / n_sites, n_sites));
  }
  site_effect = less_row_means(site, site_share)';
}
