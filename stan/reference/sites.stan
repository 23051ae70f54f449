// The model of gompertz.stan at several sites, with every link free. At site s,
//
//   z[t] - z[t-1] = a + u[s] + G[s] z[t-1] + beta[s] x[t] + shared[t] + e[t]
//   u[s] = -G[s] c[s] + Gamma w[s] + v[s]
//
// The intercepts u are modelled given the first states, through c and w. G[s] and beta[s] are the common values,
// unless the sites vary. `shared` is the noise that all sites have at one time, and e is local.
data {
  // These are as in gompertz.stan. The sites' series follow one another, and each opens anew.
  int<lower=2> n;
  int<lower=2> T;
  int<lower=0> n_conditions;
  array[T] vector[n] observed;
  array[T] vector[n_conditions] x;
  array[T] int<lower=0, upper=1> opens;
  int<lower=0> n_unknown;
  array[n_unknown] int<lower=1, upper=T> unknown_step;
  array[n_unknown] int<lower=1, upper=n> unknown_group;
  vector[n_unknown] limit;
  int<lower=0, upper=1> correlated;
  int<lower=0, upper=1> demographic;
  vector<lower=0>[n] spread;
  vector<lower=0>[n] mean_scarcity;
  real<lower=1> noise_freedom;

  int<lower=2> n_sites;
  int<lower=2> n_times;
  array[T] int<lower=1, upper=n_sites> site;
  array[T] int<lower=1, upper=n_times> time;
  simplex[n_sites] site_share;                       // of the changes
  int<lower=0, upper=1> synchronous;
  int<lower=0, upper=1> varying;
  array[n_sites] vector[n_conditions] mean_x;

  // With fewer than five sites, c is zero and w is empty.
  array[n_sites] vector[n] c;                        // the level that the first state suggests
  int<lower=0> n_components;
  array[n_sites] vector[n_components] w;             // principal components of the first states and mean conditions
}
transformed data {
  int correlated_intercepts = correlated && n_sites >= 5;
}
parameters {
  vector[n] a;
  matrix[n, n] G;
  real<lower=0> link_size;
  matrix[n, n_conditions] beta;
  real<lower=0> beta_size;
  vector<lower=0>[n] noise_variance;
  vector<lower=0, upper=1>[demographic ? n : 0] demographic_share;
  cholesky_factor_corr[correlated ? n : 1] L;
  vector<upper=limit>[n_unknown] unknown;

  matrix[n, n_sites] u;
  matrix[n, n_components] Gamma;
  real<lower=0> Gamma_size;
  vector<lower=0>[n] v_sd;
  cholesky_factor_corr[correlated_intercepts ? n : 1] L_v;

  vector<lower=0, upper=1>[synchronous ? n : 0] synchrony;   // the share of the environment's variance that is shared
  cholesky_factor_corr[synchronous && correlated ? n : 1] L_shared;
  array[synchronous ? n_times : 0] vector[n] shared;

  array[varying ? n_sites : 0] matrix[n, n] G_departure;
  array[varying ? n_sites : 0] matrix[n, n_conditions] beta_departure;
  vector<lower=0>[n] self_site_sd;
  vector<lower=0>[n] link_site_sd;
  matrix<lower=0>[n, n_conditions] effect_site_sd;
}
transformed parameters {
  vector[n] d = demographic ? demographic_share .* noise_variance ./ mean_scarcity : rep_vector(0, n);
  vector[n] variance = noise_variance - d .* mean_scarcity;
  vector[n] shared_sd = synchronous ? sqrt(synchrony .* variance) : rep_vector(0, n);
  vector[n] local_sd = sqrt(variance - square(shared_sd));
  matrix[n, n] C_shared = tcrossprod(synchronous && correlated ? diag_pre_multiply(shared_sd, L_shared)
                                                               : diag_matrix(shared_sd));
  matrix[n, n] C_local = tcrossprod(correlated ? diag_pre_multiply(local_sd, L) : diag_matrix(local_sd));
  matrix[n, n] C = C_shared + C_local;
  matrix[n, n] V = tcrossprod(correlated_intercepts ? diag_pre_multiply(v_sd .* spread, L_v)
                                                    : diag_matrix(v_sd .* spread));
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
  noise_variance ~ gamma(noise_freedom / 2, noise_freedom / 2 ./ square(spread));
  demographic_share ~ beta(2, 2);
  L ~ lkj_corr_cholesky(2 + n / 2.0);

  synchrony ~ beta(1.5, 1.5);
  L_shared ~ lkj_corr_cholesky(2 + n / 2.0);
  for (t in 1 : size(shared)) {
    shared[t] ~ multi_normal(rep_vector(0, n), C_shared);
  }

  Gamma_size ~ normal(0, 0.2);
  to_vector(Gamma) ~ normal(0, Gamma_size);
  v_sd ~ normal(0, 0.5);
  L_v ~ lkj_corr_cholesky(2 + n / 2.0);
  self_site_sd ~ normal(0, 0.2);
  link_site_sd ~ normal(0, 0.2);
  to_vector(effect_site_sd) ~ normal(0, 0.2);
  array[n_sites] matrix[n, n] site_G = rep_array(G, n_sites);
  array[n_sites] matrix[n, n_conditions] site_beta = rep_array(beta, n_sites);
  for (s in 1 : n_sites) {
    if (varying) {
      for (i in 1 : n) {
        for (j in 1 : n) {
          G_departure[s, i, j] ~ normal(0, i == j ? self_site_sd[i] : link_site_sd[i] * spread[i] / spread[j]);
        }
        beta_departure[s, i] ~ normal(0, effect_site_sd[i] * spread[i]);
      }
      site_G[s] += G_departure[s];
      site_beta[s] += beta_departure[s];
    }
    // A departure acts around the site's own level and mean conditions, so it does not move the site.
    vector[n] holding = -site_G[s] * c[s] - (site_beta[s] - beta) * mean_x[s];
    u[ : , s] ~ multi_normal(holding + spread .* (Gamma * w[s]), V);
  }

  array[T] vector[n] z = observed;
  for (k in 1 : n_unknown) {
    z[unknown_step[k], unknown_group[k]] = unknown[k];
  }
  // The mean intercept is part of a, so only the differences between the sites' intercepts enter.
  vector[n] mean_u = u * site_share;
  for (t in 1 : T) {
    if (opens[t]) {
      z[t] ~ normal(0, spread);
    } else {
      vector[n] growth = a + u[ : , site[t]] - mean_u + site_G[site[t]] * z[t - 1] + site_beta[site[t]] * x[t];
      if (synchronous) {
        growth += shared[time[t]];
      }
      z[t] ~ multi_normal(z[t - 1] + growth, add_diag(C_local, d .* exp(-z[t - 1])));
    }
  }
}
