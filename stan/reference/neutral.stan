// The neutral model of Mutshinda (2010), section 3. J is the sum of N.
//
//   N[i, t] ~ Poisson((1 - m[t]) N[i, t-1] + m[t] J[t-1] P[i]),   count[i, t] ~ Poisson(q[t] N[i, t])
//
// Given the earlier counts, each N is taken to be gamma, with the mean and variance that this process gives it. A count
// is then negative binomial, and N given that count is gamma again, so N is integrated out step by step.
data {
  int<lower=2> n;                                    // groups
  int<lower=2> T;                                    // steps
  array[T, n] int<lower=0> count;
  array[T] vector<lower=0>[n] effort;                // in typical samples; 0 where there is none
  array[T] int<lower=0, upper=1> opens;              // the first step, and each that follows a long gap
  vector<lower=0>[T] total;                          // the count of all groups in a typical sample, plus a half
}
parameters {
  simplex[n] P;                                      // the groups' shares of the metacommunity
  real<lower=0> typical_q;
  real<lower=0, upper=1> typical_m;
  real<lower=0> q_sd;
  real<lower=0> m_sd;
  vector[T] log_q;                                   // the share of the community that a sample holds
  vector[T] logit_m;                                 // the share of immigrants
}
model {
  // P and typical_m are uniform.
  typical_q ~ gamma(3, 6);
  q_sd ~ normal(0, 0.5);
  m_sd ~ normal(0, 0.5);
  log_q ~ normal(log(typical_q), q_sd);
  logit_m ~ normal(logit(typical_m), m_sd);

  vector[n] N_mean;
  vector[n] N_variance;
  for (t in 1 : T) {
    real q = exp(log_q[t]);
    real m = inv_logit(logit_m[t]);
    if (opens[t]) {
      // The stationary spread around the metacommunity's shares, in a community of the size that the sample suggests.
      N_mean = total[t] / q * P;
      N_variance = N_mean / (1 - square(1 - typical_m));
    } else {
      matrix[n, n] parents = add_diag(rep_matrix(m * P, n), 1 - m);
      N_mean = parents * N_mean;
      N_variance = N_mean + square(parents) * N_variance;
    }
    vector[n] rate = N_mean ./ N_variance;
    vector[n] shape = N_mean .* rate;
    for (i in 1 : n) {
      if (effort[t, i] > 0) {
        count[t, i] ~ neg_binomial(shape[i], rate[i] / (q * effort[t, i]));
      }
    }
    N_mean = (shape + to_vector(count[t])) ./ (rate + q * effort[t]);
    N_variance = N_mean ./ (rate + q * effort[t]);
  }
}
