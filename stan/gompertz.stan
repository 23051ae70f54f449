// The Gompertz process, observed exactly. A missing or censored state is a parameter.
// reference/gompertz.stan is the same model, written plainly. Read that first, and then process/model.stan.
functions {
  #include process/functions.stan
}
data {
  #include process/data.stan
  #include process/guides.stan

  // States are numbered in this order: observed, missing, censored.
  int<lower=1> n_observed;
  int<lower=0> n_missing;
  int<lower=0> n_censored;
  vector[n_observed] observed;
  vector[n_censored] censor_limit;
  vector<lower=0>[n_censored] censor_unit;           // see positive_lp
}
transformed data {
  #include process/transformed_data.stan
}
parameters {
  vector[n] a_raw;
  vector[n_self] self_raw;
  vector[n_links] link_raw;
  vector[n * n_conditions] beta_raw;
  vector[n * n_pooled] pooled_raw;
  vector<lower=0>[n] noise_sd;
  #include process/parameters.stan
  vector[n_missing] missing;
  vector[n_censored] censored_raw;
}
transformed parameters {
  #include process/changes_of_variables.stan
  vector[n_censored] censored;
  if (n_censored > 0) {
    censored = censor_limit - positive_lp(censored_raw, censor_unit);
  }
  #include process/priors.stan
}
model {
  vector[n_observed + n_missing + n_censored] z = append_row(observed, append_row(missing, censored));
  #include process/model.stan
}
