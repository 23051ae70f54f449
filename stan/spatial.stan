// The spatial model of Thorson, Munch and Swain (2017), centred. At each knot,
//   z[t] = a + (I + G) z[t-1] + beta x[t] + A + E[t],   z[1] = first + first_loading .* A + F + E[1]
// where A, F and E[t] are Matérn fields. In the paper, first_loading is 1 and F is 0.
// Cells run over the knots, then the steps, then the groups. A and F are integrated out, and so are the steps with no
// survey, which are drawn afterwards. reference/spatial.stan has the same posterior, plainly.
functions {
  #include model/matrices.stan
  #include reparameterise/core.stan
  #include model/fields.stan
  #include model/spatial_process.stan
  #include model/spatial_samples.stan
  #include model/spatial_priors.stan
  #include reparameterise/spatial_parameters.stan
  #include reparameterise/spatial_fields.stan
}
data {
  int<lower=1> n;
  int<lower=2> knots;
  int<lower=3> steps;
  int<lower=2> surveys;                              // the steps with samples, and the first and the last
  array[surveys] int<lower=1> sampled;               // which those are
  array[steps - surveys] int<lower=1> skipped;
  int<lower=2> n_gaps;
  array[n_gaps] int<lower=0> gap;                    // the distinct numbers of steps that lead to a survey, from 0 up
  array[surveys] int<lower=1> by_gap;                // the surveys in the order of their gaps
  array[n_gaps + 1] int<lower=0> gap_end;            // 0, and then where those of each gap end
  int<lower=2> n_inputs;
  matrix[knots * steps, n_inputs] inputs;            // multiply first, a and beta
  int<lower=1> n_pairs;
  vector<lower=0>[n_pairs] distance;                 // in units of the largest
  array[knots * knots] int<lower=1> pair;            // n_pairs + 1 on the diagonal
  vector[knots] area;                                // sums to 1

  int<lower=0, upper=n> rank;
  int<lower=0, upper=1> independent;                 // G is diagonal, and its rank is n
  real<lower=0, upper=1> disc_centre;                // see `stable`
  int<lower=0, upper=1> correlated;
  int<lower=0> n_factors;
  int<lower=0, upper=1> free_start;

  // The samples of a cell enter only through their sums.
  int<lower=0, upper=1> delta;                       // delta-lognormal, or else Poisson
  matrix[knots * surveys, n] exposure;               // Poisson: the expected total at z = 0. Delta: the relative effort
  matrix[knots * surveys, n] total;                  // the sum of the counts, or the mean centred log catch
  matrix[delta * knots * surveys, n] caught, empty;  // how many samples are above zero, and how many are not
  vector[delta * n] scatter;                         // the squares of the log catches around their cells' means

  real density_mean;
  real<lower=0> offset_scale, growth_sd, density_sd, interaction_scale, condition_scale, field_scale;
  real<lower=0> environment_sd, correlation_shape, sampling_sd, sampling_shape;
  real<lower=0> typical_range, range_sd;             // the first is a share of the largest distance

  // The rest changes what is sampled, and not the posterior.
  matrix[n, n] frame;
  matrix[knots * surveys, n] centre, cell_scale;
  int<lower=1> n_features, width, n_bands, n_products;
  array[n, n_features] int<lower=1> feature;
  array[n] vector[n_features] feature_origin;
  array[n] matrix[knots * surveys, n_features] slopes;
  array[n] matrix[knots, knots] knot_axes, knot_inverse;
  array[n] matrix[surveys, width] step_axes;
  matrix[knots, n] knot_log_precision, knot_slope;   // at a log range of 0, and its slope in that
  array[n_bands + 1] int<lower=0> band_end;
  array[n * surveys] int<lower=1> axis_group;
  array[n, surveys] int<lower=1> group_axes;
  array[n_gaps, 2] row_vector[n * surveys] axis_sums;
  array[(n * (n + 1)) %/% 2] matrix[n_products, 4 * n_gaps] axis_products;
  array[n * n * n_products] int<lower=1> band_entries;
  int<lower=0> n_rotated;
  matrix[n_rotated, n_rotated] rotation;
}
transformed data {
  int n_tilts = rank * (n - rank);
  int n_columns = correlated ? n : n_factors;
  int n_loadings = n * n_columns - (n_columns * (n_columns - 1)) %/% 2 - correlated * n;
  array[12] int sizes = {n * n_inputs, independent ? n : rank * rank, n_tilts, n_tilts, n, n_loadings, n, 1,
                         delta * n, delta * n, free_start * n, free_start * n};
  row_vector[n_inputs] effect_sd = append_col([offset_scale, growth_sd], rep_row_vector(condition_scale, n_inputs - 2));
  vector[48] log_width = linspaced_vector(48, 2 * log(min(distance)) - 4.5, 7);
  matrix[n_pairs, 48] kernels = gaussian_kernels(distance, log_width);
}
parameters {
  vector[sum(sizes)] core_raw;
  array[n] matrix[knots, surveys] state_raw;
}
transformed parameters {
  vector[sum(sizes)] core = n_rotated > 0 ? rotation * core_raw : core_raw;
  matrix[n, n_inputs] effects = to_matrix(part(core, sizes, 1), n, n_inputs);
  vector[n] log_sd = part(core, sizes, 5);
  vector[n] field_sd = part(core, sizes, 7);         // its sign changes nothing, and spares a funnel at zero
  real log_range = part(core, sizes, 8)[1];
  vector[delta * n] log_tau = part(core, sizes, 9);
  vector[delta * n] log_encounter = part(core, sizes, 10);
  // This is first_loading .* field_sd, which the data fix far better than either.
  vector[n] first_link = free_start ? part(core, sizes, 11) : field_sd;
  vector[n] first_sd = free_start ? part(core, sizes, 12) : rep_vector(0, n);
  matrix[n, n_columns] L = lower_triangle(part(core, sizes, 6), n, n_columns, correlated);
  matrix[n, n] C = noise_covariance(log_sd, L, correlated);
  matrix[n, n] G = rep_matrix(0, n, n);

  // The first has the priors that a user could have chosen otherwise, and the second the rest and the Jacobians.
  real log_prior = normal_lpdf(to_vector(effects) | 0, to_vector(rep_matrix(effect_sd, n)))
                   + noise_lpdf(C | log_sd, part(core, sizes, 6), n_factors, environment_sd, correlation_shape)
                   + normal_lpdf(field_sd | 0, field_scale) + normal_lpdf(log_range | log(typical_range), range_sd)
                   + gamma_lpdf(exp(log_tau) | sampling_shape, sampling_shape / sampling_sd)
                   + normal_lpdf(log_encounter | 1, 2);
  real log_structure = noise_jacobian_term(C, log_sd, L, correlated) + sum(log_tau);
  if (free_start) {
    log_prior += normal_lpdf(first_link | field_sd, field_scale) + normal_lpdf(first_sd | 0, field_scale);
  }
  if (rank > 0) {
    // The last axis is the slowest. `stable` starts there, or its large variance would distort the other entries.
    array[rank] int back = reverse(linspaced_int_array(rank, 1, rank));
    vector[sizes[2]] entries = part(core, sizes, 2);
    matrix[rank, rank] persistence = (independent ? diag_matrix(entries) : to_matrix(entries, rank, rank))[back, back];
    matrix[n - rank, rank] tilt = to_matrix(part(core, sizes, 3), n - rank, rank);
    G = interaction_matrix(frame, stable(persistence, disc_centre)[back, back], tilt, part(core, sizes, 4));
    log_prior += interactions_lpdf(G | density_mean, density_sd, interaction_scale);
    log_structure += persistence_lpdf(persistence | independent ? 1 : rank, disc_centre) + tilt_jacobian_term(tilt);
  }

  // By gap: what whitens a survey's noise, and times that, the effects of the survey before and of A / field_sd.
  matrix[n, n] B = add_diag(G, 1);
  array[n_gaps] matrix[n, n] whiten, ar_coefficient, loading;
  matrix[n, n] productivity_precision = identity_matrix(n);
  for (g in 1 : n_gaps) {
    matrix[n, n] noise = g > 1 ? noise_over(B, C, gap[g]) : add_diag(C, square(first_sd));
    matrix[n, n] summed = input_over(B, gap[g]);
    whiten[g] = mdivide_left_tri_low(cholesky_decompose(noise), identity_matrix(n));
    ar_coefficient[g] = g > 1 ? whiten[g] * add_diag(G * summed, 1) : rep_matrix(0, n, n);
    loading[g] = whiten[g] * scale_columns(summed, g > 1 ? field_sd : first_link);
    productivity_precision += (gap_end[g + 1] - gap_end[g]) * crossprod(loading[g]);
  }
  matrix[n, n] productivity_root = cholesky_decompose(productivity_precision);

  matrix[knots * surveys, n] z;
  {
    vector[n * (2 * n + n_inputs + 4 + 2 * delta) + 1] known = features(
      G, effects, C, field_sd, first_link, first_sd, append_row(log_range, append_row(log_tau, log_encounter)), steps);
    array[n_bands] matrix[n * band_end[2], n * band_end[2]] roots = band_roots(
      whiten, ar_coefficient, loading, productivity_root, band_end, axis_group, axis_sums, axis_products, band_entries);
    matrix[knots, n * surveys + 1] departure = departures(
      state_raw, roots, exp(knot_log_precision + log_range * knot_slope), band_end, group_axes, knot_axes, knot_inverse);
    for (i in 1 : n) {
      matrix[knots, surveys] weights = departure[ : , group_axes[i]];
      z[ : , i] = col(centre, i) + slopes[i] * (known[feature[i]] - feature_origin[i])
                  + col(cell_scale, i) .* to_vector(from_step_axes(weights, step_axes[i]));
    }
    log_structure += departure[1, n * surveys + 1];
  }
}
model {
  matrix[knots, knots] knot_root = correlation_root(log_range, log_width, kernels, pair, knots);
  z ~ fields(B, effects, knot_root, whiten, loading, productivity_root, inputs, knots, sampled, by_gap, gap, gap_end);
  if (delta) {
    total ~ catches(z, log_tau, log_encounter, exposure, caught, empty, scatter);
  } else {
    total ~ counts(z, exposure);
  }
  target += log_prior + log_structure;
}
generated quantities {
  matrix[knots * (steps - surveys), n] z_between;
  // What the analyses need of every draw of the fields, so that only a few whole ones have to be kept.
  matrix[steps, n] mean_density;
  matrix[n + n_inputs, n + n_inputs] local_covariance;
  {
    matrix[knots * steps, n] whole;
    whole[rows_of(sampled, 0, knots)] = z;
    if (surveys < steps) {
      matrix[knots, knots] knot_root = correlation_root(log_range, log_width, kernels, pair, knots);
      // First A given the surveys, and then the steps between them.
      matrix[knots, n] score = rep_matrix(0, knots, n);
      for (g in 1 : n_gaps) {
        score += step_sum(innovations(z, B, effects, whiten[g], inputs, knots, by_gap[gap_end[g] + 1 : gap_end[g + 1]],
                                      sampled, gap[g]), knots) * loading[g];
      }
      score = mdivide_left_tri_low(productivity_root, score')' + field_rng(knot_root, n);
      matrix[knots, n] A = scale_columns(mdivide_right_tri_low(score, productivity_root), field_sd);
      for (s in 2 : surveys) {
        int span = sampled[s] - sampled[s - 1], first = sampled[s - 1] * knots + 1, last = sampled[s] * knots;
        if (span > 1) {
          whole[first : last] = bridge_rng(z[(s - 2) * knots + 1 : (s - 1) * knots], z[(s - 1) * knots + 1 : s * knots],
                                           inputs[first : last] * effects', A, B, C, knot_root, span);
        }
      }
      z_between = whole[rows_of(skipped, 0, knots)];
    }
    int later = knots * (steps - 1);
    matrix[later, n + n_inputs] terms = append_col(whole[1 : later], inputs[knots + 1 : knots * steps]);
    local_covariance = crossprod(terms) / later - crossprod(step_sum(terms, knots) / (steps - 1)) / knots;
    mean_density = to_matrix(area' * to_matrix(exp(whole), knots, steps * n), steps, n);
  }
}
