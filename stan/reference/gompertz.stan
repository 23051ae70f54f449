// The default model: the multivariate Gompertz process of Mutshinda et al. (2019), observed exactly.
//
//   z[t] - z[t-1] = a + G z[t-1] + beta x[t] + e[t],   e[t] ~ normal(0, C + diag(d .* exp(-z[t-1])))
//
// z is log abundance less its mean, and G[i, j] is the effect of group j on group i.
//
// The programs of this folder state each model plainly, with the default priors. commdyn runs quicker programs with
// other parameters, and tests/models/test_reference.py shows that they have the same posteriors.
data {
  int<lower=1> n;                                    // groups
  int<lower=2> T;                                    // steps
  int<lower=0> n_conditions;
  array[T] vector[n] observed;                       // z, with any number where it is unknown
  array[T] vector[n_conditions] x;                   // z-scored
  array[T] int<lower=0, upper=1> opens;              // the first step, and each that follows a long gap

  int<lower=0> n_unknown;                            // missing and censored values
  array[n_unknown] int<lower=1, upper=T> unknown_step;
  array[n_unknown] int<lower=1, upper=n> unknown_group;
  vector[n_unknown] limit;                           // of detection; infinite for a missing value

  int<lower=0> n_links;                              // the entries of G off its diagonal that are free
  array[n_links] int<lower=1, upper=n> link_group;
  array[n_links] int<lower=1, upper=n> link_source;
  int<lower=0, upper=1> correlated;                  // C is full, or else diagonal
  int<lower=0, upper=1> demographic;

  // The priors have no units, as they are stated for groups that are scaled by their spread.
  vector<lower=0>[n] spread;                         // the SD of the observed z
  vector<lower=0>[n] mean_scarcity;                  // the mean of the observed exp(-z)
  real<lower=1> noise_freedom;                       // 1, which makes the noise's SD half-normal; 3 with many gaps
}
parameters {
  vector[n] a;
  vector[n] self;                                    // the diagonal of G
  vector[n_links] link;
  real<lower=0> link_size;
  matrix[n, n_conditions] beta;
  real<lower=0> beta_size;
  vector<lower=0>[n] noise_variance;                 // environmental and demographic together
  vector<lower=0, upper=1>[demographic ? n : 0] demographic_share;
  cholesky_factor_corr[correlated ? n : 1] L;
  vector<upper=limit>[n_unknown] unknown;
}
transformed parameters {
  matrix[n, n] G = diag_matrix(self);
  for (k in 1 : n_links) {
    G[link_group[k], link_source[k]] = link[k];
  }
  vector[n] d = demographic ? demographic_share .* noise_variance ./ mean_scarcity : rep_vector(0, n);
  vector[n] sigma = sqrt(noise_variance - d .* mean_scarcity);
  matrix[n, n] C_root = correlated ? diag_pre_multiply(sigma, L) : diag_matrix(sigma);
  matrix[n, n] C = tcrossprod(C_root);
}
model {
  a ~ normal(0, spread);
  self ~ normal(-0.5, 0.5);
  link_size ~ normal(0, 0.5 / sqrt(max(n - 1, 1)));
  link ~ normal(0, link_size * spread[link_group] ./ spread[link_source]);
  beta_size ~ normal(0, 0.3);
  for (i in 1 : n) {
    beta[i] ~ normal(0, beta_size * spread[i]);
  }
  noise_variance ~ gamma(noise_freedom / 2, noise_freedom / 2 ./ square(spread));
  demographic_share ~ beta(2, 2);
  L ~ lkj_corr_cholesky(2 + n / 2.0);

  array[T] vector[n] z = observed;
  for (k in 1 : n_unknown) {
    z[unknown_step[k], unknown_group[k]] = unknown[k];
  }
  for (t in 1 : T) {
    if (opens[t]) {
      z[t] ~ normal(0, spread);
    } else {
      vector[n] growth = a + G * z[t - 1] + beta * x[t];
      if (demographic) {
        z[t] ~ multi_normal(z[t - 1] + growth, add_diag(C, d .* exp(-z[t - 1])));
      } else {
        z[t] ~ multi_normal_cholesky(z[t - 1] + growth, C_root);
      }
    }
  }
}
