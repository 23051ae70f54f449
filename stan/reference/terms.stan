// The model of gompertz.stan with its further terms: a trend, delays, linear density, resources and Student tails.
//
//   z[t] - z[t-1] = f[t] .* (a + G N[t-1] + sum over k of g[k] .* N[t-k]) + beta x[t] + trend slow[t] + e[t]
//   f[i, t] = min over resources of R[t] / (R[t] + K[i])
//
// N is z, or exp(z) - 1 under linear density. Harmonics, squares and lagged conditions are columns of x.
data {
  // These are as in gompertz.stan.
  int<lower=1> n;
  int<lower=2> T;
  int<lower=0> n_conditions;
  array[T] vector[n] observed;
  array[T] vector[n_conditions] x;
  array[T] int<lower=0, upper=1> opens;
  int<lower=0> n_unknown;
  array[n_unknown] int<lower=1, upper=T> unknown_step;
  array[n_unknown] int<lower=1, upper=n> unknown_group;
  vector[n_unknown] limit;
  int<lower=0> n_links;
  array[n_links] int<lower=1, upper=n> link_group;
  array[n_links] int<lower=1, upper=n> link_source;
  int<lower=0, upper=1> correlated;
  int<lower=0, upper=1> demographic;
  vector<lower=0>[n] spread;
  vector<lower=0>[n] mean_scarcity;
  real<lower=1> noise_freedom;

  int<lower=0> n_slow;
  array[T] vector[n_slow] slow;                      // a line, and for a smooth trend some cosines
  int<lower=1> delays;                               // 1 for none
  int<lower=0, upper=1> linear;
  vector<lower=0>[n] source_spread;                  // the SD of the observed N
  int<lower=0> n_resources;
  array[T] row_vector<lower=0>[n_resources] R;
  vector<lower=0>[n_resources] median_R;
  array[n_resources] int<lower=0, upper=1> optional; // a group may not need it
  int<lower=0, upper=1> student;
}
parameters {
  vector[n] a;
  vector[n] self;
  vector[n_links] link;
  real<lower=0> link_size;
  matrix[n, n_conditions] beta;
  real<lower=0> beta_size;
  vector<lower=0>[n] noise_variance;
  vector<lower=0, upper=1>[demographic ? n : 0] demographic_share;
  cholesky_factor_corr[correlated ? n : 1] L;
  vector<upper=limit>[n_unknown] unknown;

  matrix[n, n_slow] trend;
  vector<lower=0>[n] trend_size;
  matrix[n, delays - 1] G_delayed;                   // g, from the second step back
  vector<lower=0>[n] delay_size;
  matrix<lower=0>[n, n_resources] K;
  real<lower=2> freedom;
}
transformed parameters {
  matrix[n, n] G = diag_matrix(self);
  for (k in 1 : n_links) {
    G[link_group[k], link_source[k]] = link[k];
  }
  vector[n] d = demographic ? demographic_share .* noise_variance ./ mean_scarcity : rep_vector(0, n);
  vector[n] sigma = sqrt(noise_variance - d .* mean_scarcity);
  matrix[n, n] C = tcrossprod(correlated ? diag_pre_multiply(sigma, L) : diag_matrix(sigma));
}
model {
  a ~ normal(0, spread);
  self ~ normal(-0.5, 0.5);
  link_size ~ normal(0, 0.5 / sqrt(max(n - 1, 1)));
  link ~ normal(0, link_size * spread[link_group] ./ source_spread[link_source]);
  beta_size ~ normal(0, 0.3);
  trend_size ~ normal(0, 0.3);
  delay_size ~ normal(0, 0.3);
  for (i in 1 : n) {
    beta[i] ~ normal(0, beta_size * spread[i]);
    trend[i] ~ normal(0, trend_size[i] * spread[i]);
    G_delayed[i] ~ normal(0, delay_size[i] * spread[i] / source_spread[i]);
    for (r in 1 : n_resources) {
      real needed = lognormal_lpdf(K[i, r] | log(median_R[r]) - 2, 1.5);
      real unneeded = lognormal_lpdf(K[i, r] | log(median_R[r]) - 7, 1.5);
      target += optional[r] ? log_mix(0.25, needed, unneeded) : needed;
    }
  }
  noise_variance ~ gamma(noise_freedom / 2, noise_freedom / 2 ./ square(spread));
  demographic_share ~ beta(2, 2);
  L ~ lkj_corr_cholesky(2 + n / 2.0);
  freedom - 2 ~ gamma(2, 0.1);

  array[T] vector[n] z = observed;
  for (k in 1 : n_unknown) {
    z[unknown_step[k], unknown_group[k]] = unknown[k];
  }
  array[T] vector[n] N;
  int opened = 1;
  for (t in 1 : T) {
    N[t] = linear ? expm1(z[t]) : z[t];
    if (opens[t]) {
      z[t] ~ normal(0, spread);
      opened = t;
    } else {
      vector[n] biotic = a + G * N[t - 1];
      for (k in 2 : delays) {
        // Before a stretch opens, its first state stands in.
        biotic += G_delayed[ : , k - 1] .* N[max(t - k, opened)];
      }
      vector[n] f = rep_vector(1, n);
      for (r in 1 : n_resources) {
        f = fmin(f, R[t, r] ./ (R[t, r] + K[ : , r]));
      }
      vector[n] growth = f .* biotic + beta * x[t] + trend * slow[t];
      matrix[n, n] covariance = add_diag(C, d .* exp(-z[t - 1]));
      if (student) {
        z[t] ~ multi_student_t(freedom, z[t - 1] + growth, covariance * (freedom - 2) / freedom);
      } else {
        z[t] ~ multi_normal(z[t - 1] + growth, covariance);
      }
    }
  }
}
