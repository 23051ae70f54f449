// The Gompertz process as hidden states, with a model of the samples. States are numbered by group, then by row.
// reference/latent.stan is the same model, written plainly.
functions {
  #include process/functions.stan
  #include model/samples.stan
  #include reparameterise/hidden_states.stan
  #include reparameterise/core.stan
}
data {
  #include process/data.stan
  #include process/guides.stan

  int<lower=2> n_rows;
  array[n_rows] int<lower=0, upper=steps> step_of;   // the change that ends in each row; 0 where a stretch opens
  // What the samples of each state roughly say, as a normal of variance rough_variance + rough_share * tau^2.
  // These guide the sampler, and have no part in the posterior.
  matrix[n_rows, n] rough_state;
  matrix[correlated * n_rows, n] smooth_before;      // the states before each change, smoothed; 0 where a stretch opens
  matrix<lower=0>[n_rows, n] rough_variance;
  matrix<lower=0>[n_rows, n] rough_share;

  int<lower=1> observation;                          // the `number` of a model in commdyn/observations
  int<lower=0> n_positive;                           // the samples above zero come first
  int<lower=0> n_zero;
  array[n_positive + n_zero] int<lower=1> sample_state;
  array[n_positive + n_zero] int<lower=1, upper=n> sample_group;
  array[n_positive + n_zero] int<lower=1> sample_offset;   // n_offsets + 1 for a reference replicate
  vector[n_positive + n_zero] sample_level;          // mean log abundance, plus log effort
  vector[n_positive + n_zero] log_value;             // for a censored zero, the log of its limit
  array[n_positive + n_zero] int<lower=0> count;
  int<lower=0> n_offsets;
  real<lower=0> offset_sd;

  // Under binomial, the samples of a state are one entry above, whose count is their sum.
  int<lower=0> n_visits;
  vector[n_visits] repeats;
  array[n_visits] int<lower=1> n_terms;
  int<lower=0> all_terms;
  vector[all_terms] seen;                            // how many individuals may have been seen at all
  vector[all_terms] log_ways;

  int<lower=0, upper=n> n_tau;                       // the groups whose sampling error is estimated
  array[n] int<lower=1> tau_entry;                   // where each group's is in (tau_free, tau_known)
  vector<lower=0>[n - n_tau] tau_known;
  vector<lower=0>[n_tau] tau_shape;
  vector<lower=0>[n_tau] tau_rate;
  vector[observation == 6 ? n : 0] encounter_level;  // log of a typical sample's expected catch
  int<lower=0> n_own_prior;
  vector[n_own_prior] own_prior;                     // the numbers of the priors on the observation model's parameters

  // The core parameters are correlated, and the states are too many for a dense metric. So an engine may sample the
  // core on axes of its choice. Any invertible matrix gives the same posterior.
  int<lower=0> n_rotated;
  matrix[n_rotated, n_rotated] rotation;
}
transformed data {
  #include process/transformed_data.stan
  array[9] int sizes = {n, n_self, n_links, n * n_conditions, n, n_tau, n_offsets, observation == 6 ? n : 0, n * n_pooled};
  int n_core = sum(sizes);
  int n_detected = observation == 5 ? n : 0;
  vector[n_rows] linked;
  matrix[n_rows, n_conditions + n_trend + 1] inputs = rep_matrix(0, n_rows, n_conditions + n_trend + 1);
  array[n_sites > 0 ? n_rows : 0] int site_of_row = rep_array(n_sites + 1, n_sites > 0 ? n_rows : 0);
  for (t in 1 : n_rows) {
    linked[t] = step_of[t] > 0;
    if (step_of[t] > 0) {
      inputs[t] = append_col(1, x[step_of[t]]);
      if (n_sites > 0) {
        site_of_row[t] = site_of[step_of[t]];
      }
    }
  }
  vector[n_positive + n_zero] catches = to_vector(count);
  // Where each state's own departure in detection is in (departure, 0).
  array[n_visits > 0 ? n * n_rows : 0] int visit_of = rep_array(n_visits + 1, n_visits > 0 ? n * n_rows : 0);
  for (v in 1 : n_visits) {
    visit_of[sample_state[v]] = v;
  }
}
parameters {
  vector[n_core] core_raw;
  #include process/parameters.stan
  vector<lower=0, upper=1>[n_detected] detection;
  vector[n_detected] detection_size;                 // its sign changes nothing, and spares a funnel at zero
  vector[n_visits] detection_raw;
  matrix[n_rows, n] state_raw;
}
transformed parameters {
  vector[n_core] core = core_raw;
  if (n_rotated > 0) {
    core = rotation * core_raw;
  }
  vector[n] a_raw = part(core, sizes, 1);
  vector[n_self] self_raw = part(core, sizes, 2);
  vector[n_links] link_raw = part(core, sizes, 3);
  vector[n * n_conditions] beta_raw = part(core, sizes, 4);
  vector[n] noise_sd = exponential_lp(part(core, sizes, 5));
  vector[n_tau] tau_free = exponential_lp(part(core, sizes, 6));
  vector[n_offsets] offsets = part(core, sizes, 7);
  vector[sizes[8]] encounter_raw = part(core, sizes, 8);
  vector[n * n_pooled] pooled_raw = part(core, sizes, 9);
  #include process/changes_of_variables.stan
  vector[n] tau = append_row(tau_free, tau_known)[tau_entry];
  vector[n_visits] logit_p;
  vector[n * n_rows] z;
  {
    matrix[n_rows, n] guess = rough_state;
    if (observation == 5) {
      logit_p = logit(detection)[sample_group] + detection_size[sample_group] .* detection_raw;
      guess -= to_matrix(append_row(log_inv_logit(logit_p) - log(detection)[sample_group], 0)[visit_of], n_rows, n);
    }
    matrix[n_rows, n] weight = inv(rough_variance + scale_columns(rough_share, square(tau)));
    matrix[n_rows, n] input = inputs * append_col(typical_f .* a, beta)';
    if (n_sites > 0) {
      input += append_row(site_effect, rep_row_vector(0, n))[site_of_row];
    }
    matrix[n, n] B = as_square(G);
    if (n_drivers > 0) {
      B += diag_matrix((response .* contribution) * rep_vector(1, n_drivers));
    }
    B = add_diag(scale_rows(B, typical_f), 1);
    vector[rows(d)] typical_d = d .* head(mean_scarcity, rows(d));
    if (correlated) {
      z = to_vector(correlated_states_lp(state_raw, guess, weight, B, input, covariance_root(sigma, L, loading, typical_d),
                                         smooth_before, linked, step_of, opening_sd));
    } else {
      vector[n] variance = square(total_sd);
      if (n_factors > 0) {
        variance += square(loading) * rep_vector(1, n_loadings);
      }
      z = to_vector(independent_states_lp(state_raw, guess, weight, diagonal(B), input, variance, linked, step_of, opening_sd));
    }
  }

  #include process/priors.stan
  if (n_tau > 0) {
    log_prior += gamma_lpdf(tau_free | tau_shape, tau_rate);
  }
  if (n_offsets > 0) {
    log_prior += normal_lpdf(offsets | 0, offset_sd);
  }
  if (observation == 5) {
    log_prior += beta_lpdf(detection | own_prior[1], own_prior[2]) + normal_lpdf(detection_size | 0, own_prior[3]);
  } else if (observation == 6) {
    log_prior += normal_lpdf(encounter_raw | own_prior[1], own_prior[2]);
  }
}
model {
  #include process/model.stan

  vector[n_positive + n_zero] level = z[sample_state] + sample_level;
  if (n_offsets > 0) {
    level += append_row(offsets, 0)[sample_offset];
  }
  if (observation == 1) {
    target += lognormal_samples(log_value - level, tau[sample_group], n_positive);
  } else if (observation == 2) {
    target += dot_product(catches, level) - sum(exp(level));
  } else if (observation == 3) {
    count ~ neg_binomial_2_log(level, inv_square(tau)[sample_group]);
  } else if (observation == 4) {
    target += log_normal_cdf(append_row(head(level, n_positive), -tail(level, n_zero)));
  } else if (observation == 5) {
    detection_raw ~ std_normal();
    target += repeated_counts(level - log(detection)[sample_group], logit_p, catches, repeats, n_terms, seen, log_ways);
  } else if (observation == 6) {
    target += delta_lognormal_samples(log_value - level, exp(level + (encounter_raw - encounter_level)[sample_group]),
                                      tau[sample_group], n_positive);
  } else {
    reject("stan/latent.stan has no branch for this observation model.");
  }
}
