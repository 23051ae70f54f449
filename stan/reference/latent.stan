// The process of gompertz.stan as hidden states, with every link free and full noise, and each model of the samples.
// A sample's expectation is lambda = effort * exp(y + b), where y is log abundance and b the offset of its replicate.
functions {
  /** Repeated counts of the same N ~ Poisson(expected) individuals, with N summed out as far as `most`. */
  real repeated_counts_lpmf(array[] int count, data array[] real effort, real expected, real p, int most) {
    vector[most - max(count) + 1] terms;
    for (N in max(count) : most) {
      real term = poisson_lpmf(N | expected);
      for (r in 1 : size(count)) {
        if (effort[r] > 0) {
          term += binomial_lpmf(count[r] | N, p);
        }
      }
      terms[N - max(count) + 1] = term;
    }
    return log_sum_exp(terms);
  }
}
data {
  // These are as in gompertz.stan. The means and spreads are those of rough estimates of the states.
  int<lower=2> n;
  int<lower=2> T;
  int<lower=0> n_conditions;
  array[T] vector[n_conditions] x;
  array[T] int<lower=0, upper=1> opens;
  vector<lower=0>[n] spread;
  vector[n] mean_y;

  int<lower=1, upper=6> observation;                 // see transformed data
  int<lower=1> n_replicates;
  array[T, n, n_replicates] real<lower=0> effort;    // 0 where there is no sample
  array[T, n, n_replicates] real<lower=0> value;     // for a censored sample, its limit
  array[T, n, n_replicates] int<lower=0> count;      // the same, if the values are counts
  array[T, n, n_replicates] int<lower=0, upper=1> censored;
  vector<lower=0>[n] typical_catch;                  // exp(mean_y) times the geometric mean of the efforts
  int<lower=0> most;                                 // under binomial, more individuals than there could be
}
transformed data {
  int LOGNORMAL = 1, POISSON = 2, OVERDISPERSED = 3, PRESENCE = 4, BINOMIAL = 5, DELTA_LOGNORMAL = 6;
}
parameters {
  vector[n] a;
  matrix[n, n] G;
  real<lower=0> link_size;
  matrix[n, n_conditions] beta;
  real<lower=0> beta_size;
  vector<lower=0>[n] noise_variance;
  cholesky_factor_corr[n] L;
  array[T] vector[n] z;

  // Each model of the samples uses some of these. The others keep their priors.
  matrix[n, n_replicates - 1] b;                     // the first replicate has no offset
  vector<lower=0>[n] tau;
  vector<lower=0>[n] encounter;
  vector<lower=0, upper=1>[n] detection;
  vector<lower=0>[n] detection_sd;
  array[observation == BINOMIAL ? T : 0] vector[n] logit_p;
}
transformed parameters {
  matrix[n, n] C = tcrossprod(diag_pre_multiply(sqrt(noise_variance), L));
}
model {
  a ~ normal(0, spread);
  link_size ~ normal(0, 0.5 / sqrt(n - 1));
  beta_size ~ normal(0, 0.3);
  for (i in 1 : n) {
    for (j in 1 : n) {
      G[i, j] ~ normal(i == j ? -0.5 : 0, i == j ? 0.5 : link_size * spread[i] / spread[j]);
    }
    beta[i] ~ normal(0, beta_size * spread[i]);
  }
  noise_variance ~ gamma(1.5, 1.5 ./ square(spread));   // spread² times a chi-square(3) over 3
  L ~ lkj_corr_cholesky(2 + n / 2.0);

  to_vector(b) ~ normal(0, 1);
  tau ~ gamma(2, 4 ./ spread);
  encounter ~ lognormal(1 - log(typical_catch), 2);
  detection ~ beta(2, 2);
  detection_sd ~ normal(0, 0.5);

  for (t in 1 : T) {
    if (opens[t]) {
      z[t] ~ normal(0, 2 * spread);
    } else {
      z[t] ~ multi_normal(z[t - 1] + a + G * z[t - 1] + beta * x[t], C);
    }
  }

  for (t in 1 : T) {
    for (i in 1 : n) {
      real y = mean_y[i] + z[t, i];
      if (observation == BINOMIAL) {
        logit_p[t, i] ~ normal(logit(detection[i]), detection_sd[i]);
        if (max(effort[t, i]) > 0) {
          real expected = max(effort[t, i]) * exp(y) / detection[i];
          count[t, i] ~ repeated_counts(effort[t, i], expected, inv_logit(logit_p[t, i]), most);
        }
      }
      for (r in 1 : n_replicates) {
        if (observation != BINOMIAL && effort[t, i, r] > 0) {
          real lambda = effort[t, i, r] * exp(r == 1 ? y : y + b[i, r - 1]);
          if (observation == LOGNORMAL && censored[t, i, r]) {
            target += lognormal_lcdf(value[t, i, r] | log(lambda), tau[i]);
          } else if (observation == LOGNORMAL) {
            value[t, i, r] ~ lognormal(log(lambda), tau[i]);
          } else if (observation == POISSON) {
            count[t, i, r] ~ poisson(lambda);
          } else if (observation == OVERDISPERSED) {
            count[t, i, r] ~ neg_binomial_2(lambda, 1 / square(tau[i]));
          } else if (observation == PRESENCE) {
            (value[t, i, r] > 0) ~ bernoulli(Phi(log(lambda)));
          } else if (observation == DELTA_LOGNORMAL && value[t, i, r] == 0) {
            target += -encounter[i] * lambda;
          } else if (observation == DELTA_LOGNORMAL) {
            real caught = 1 - exp(-encounter[i] * lambda);
            target += log(caught) + lognormal_lpdf(value[t, i, r] | log(lambda / caught), tau[i]);
          }
        }
      }
    }
  }
}
