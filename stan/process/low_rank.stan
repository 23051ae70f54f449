// The loadings are `directions` of standard normals, each times its size. Under factor noise the responses are the same
// directions, turned by an orthonormal rotation. So they are standard normal too, and each driver has noise of its own.
// Without that, a driver would stand in for shared noise: a sum of many groups can match any short series.
vector[n_loadings] loading_sd;
vector[n_drivers] driver_sd;
matrix[n, n_loadings] directions;
matrix[n, n_rotated_factors > 0 ? 0 : n_drivers] unit_response;
matrix[n, n_drivers] unit_contribution;
matrix[n, n_loadings] loading;
matrix[n, n_drivers] response;
matrix[n, n_drivers] contribution;
if (n_factors > 0) {
  loading_sd = decaying(size_unit * factor_size[1], factor_decay);
  directions = from_axes(scaled_entries_lp(loading_raw, noise_precision, factor_information(loading_sd, total_precision, steps)),
                         householder_vectors, householder_weights);
  loading = directions .* (spread * loading_sd');
}
if (n_drivers > 0 && reduced_rank) {
  driver_sd = rep_vector(size_unit * driver_size[1], n_drivers);
  unit_response = from_axes(response_raw, householder_vectors, householder_weights);
  unit_contribution = contribution_raw;
  response = scale_rows(regulating(unit_contribution, driver_sd[1] * unit_response, persistence), spread);
} else if (n_drivers > 0) {
  vector[n_drivers] response_precision = rep_vector(total_precision, n_drivers);
  driver_sd = decaying(size_unit * driver_size[1], driver_decay);
  if (n_rotated_factors > 0) {
    matrix[n_rotated_factors, n_drivers] turned = orthonormal(rotation_raw);
    response = (directions * turned) .* (spread * driver_sd');
    response_precision = square(turned)' * (total_precision * inv(1 + total_precision * square(loading_sd)));
  } else {
    unit_response = scaled_entries_lp(response_raw, noise_precision, n * steps * square(driver_sd));
    response = unit_response .* (spread * driver_sd');
  }
  unit_contribution = scaled_entries_lp(contribution_raw, rep_vector(steps, n), response_precision .* square(driver_sd));
}
if (n_drivers > 0) {
  contribution = scale_rows(unit_contribution, inv(source_spread));
}
