// A Ricker model for each group alone, with noise in growth, in the carrying capacity, or in both.
//
//   y[t] - y[t-1] = r (1 - exp(y[t-1]) / K[t]) + normal(0, growth_sd),   log K[t] ~ normal(log_capacity, capacity_sd)
data {
  int<lower=1> n;                                    // groups
  int<lower=1> n_changes;                            // those with both ends observed
  array[n_changes] int<lower=1, upper=n> group;
  vector[n_changes] y;                               // log abundance before the change
  vector[n_changes] growth;
  vector[n] mean_y;
  vector<lower=0>[n] spread;                         // the SD of y
  int<lower=0, upper=1> in_growth;
  int<lower=0, upper=1> in_capacity;
}
transformed data {
  // With noise in the capacity alone, no growth can exceed r.
  vector[n] least_r = rep_vector(0, n);
  for (t in 1 : (in_growth ? 0 : n_changes)) {
    least_r[group[t]] = fmax(least_r[group[t]], growth[t]);
  }
}
parameters {
  vector<lower=least_r>[n] r;
  vector[n] log_capacity;
  vector<lower=0>[in_growth ? n : 0] growth_sd;
  vector<lower=0>[in_capacity ? n : 0] capacity_sd;
  vector[in_growth && in_capacity ? n_changes : 0] log_K;
}
model {
  r ~ gamma(2, 2);
  log_capacity ~ normal(mean_y, 2 * spread);
  if (in_growth) {
    growth_sd ~ gamma(3, 4 ./ spread);
  }
  if (in_capacity) {
    capacity_sd ~ gamma(3, 3 ./ spread);
  }

  for (t in 1 : n_changes) {
    int i = group[t];
    if (in_growth && in_capacity) {
      log_K[t] ~ normal(log_capacity[i], capacity_sd[i]);
      growth[t] ~ normal(r[i] * (1 - exp(y[t] - log_K[t])), growth_sd[i]);
    } else if (in_growth) {
      growth[t] ~ normal(r[i] * (1 - exp(y[t] - log_capacity[i])), growth_sd[i]);
    } else {
      // The growth gives K[t] exactly, and r - growth = r exp(y) / K[t] is lognormal.
      r[i] - growth[t] ~ lognormal(log(r[i]) + y[t] - log_capacity[i], capacity_sd[i]);
    }
  }
}
