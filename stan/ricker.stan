// A Ricker model for each group: growth = r (1 - Y / K[t]) + normal(0, growth_sd), log K[t] ~ normal(log K, capacity_sd).
data {
  int<lower=1> n;
  int<lower=1> changes;                              // those with both ends observed
  array[changes] int<lower=1, upper=n> group;
  vector[changes] start;                             // log abundance less its mean
  vector[changes] growth;
  vector<lower=0>[n] spread;
  int<lower=0, upper=1> in_growth;
  int<lower=0, upper=1> in_capacity;
  vector<lower=0>[n] least_r;                        // with noise in the capacity alone, no growth exceeds r
  vector<lower=0>[2] r_prior;                        // the shapes and rates of gamma priors
  vector<lower=0>[2] growth_prior;
  vector<lower=0>[2] capacity_prior;
  real<lower=0> k_sd;
}
parameters {
  vector<lower=0>[n] r_excess;
  vector[n] k;                                       // log K less the mean log abundance
  vector<lower=0>[in_growth * n] growth_sd;
  vector<lower=0>[in_capacity * n] capacity_sd;
  vector[in_growth * in_capacity * changes] shock_raw;
}
transformed parameters {
  vector[n] r = least_r + r_excess;
  real log_prior = gamma_lpdf(r | r_prior[1], r_prior[2]) + normal_lpdf(k | 0, k_sd * spread);
  // These keep clear of zero, where the largest growth is a wall for r. A noise of zero is a model of its own.
  if (in_growth) {
    log_prior += gamma_lpdf(growth_sd | growth_prior[1], growth_prior[2] ./ spread);
  }
  if (in_capacity) {
    log_prior += gamma_lpdf(capacity_sd | capacity_prior[1], capacity_prior[2] ./ spread);
  }
  vector[in_growth * in_capacity * changes] shock;   // to each step's log K, in units of capacity_sd
  real log_jacobian = 0;
  if (in_growth && in_capacity) {
    // A shock is sampled around its rough conditional mean, in its rough conditional SD. That leaves no funnel when
    // either kind of noise is small.
    vector[changes] loss = r[group] - growth;
    vector[changes] positive_loss = 0.5 * (loss + sqrt(square(loss) + 4 * square(growth_sd[group])));
    vector[changes] weight = square(positive_loss ./ growth_sd[group]) .* capacity_sd[group];
    vector[changes] precision = 1 + weight .* capacity_sd[group];
    shock = ((log(r) - k)[group] + start - log(positive_loss)) .* weight ./ precision + shock_raw ./ sqrt(precision);
    log_jacobian = -0.5 * sum(log(precision));
  }
}
model {
  // What density takes from growth, as seen; and the log of its median.
  vector[changes] loss = r[group] - growth;
  vector[changes] log_median = (log(r) - k)[group] + start;
  target += log_prior + log_jacobian;
  if (!in_capacity) {
    loss ~ normal(exp(log_median), growth_sd[group]);
  } else if (!in_growth) {
    loss ~ lognormal(log_median, capacity_sd[group]);
  } else {
    shock ~ std_normal();
    loss ~ normal(exp(log_median - capacity_sd[group] .* shock), growth_sd[group]);
  }
}
