// A program declares a_raw, self_raw, link_raw, beta_raw, pooled_raw and noise_sd itself, before it uses the rest.
vector[learned && n_links > 0] link_size;
vector[learned && n_conditions > 0] beta_size;
vector[n * n_pools] pooled_size;
vector<lower=0>[published && n_links > 0] link_rate;
vector<lower=0>[published && n_conditions > 0] beta_rate;
matrix[n, n_resources] K_raw;

matrix[n, n_rotated_factors > 0 ? 0 : n_drivers] response_raw;
matrix[n_rotated_factors, n_drivers] rotation_raw;
matrix[n, n_drivers] contribution_raw;
vector[n_drivers > 0] driver_size;
vector<lower=1>[reduced_rank || n_drivers == 0 ? 0 : n_drivers - 1] driver_decay;
matrix[reduced_rank * n_drivers, reduced_rank * n_drivers] persistence;

vector<lower=0, upper=1>[demographic * n] demographic_share;
cholesky_factor_corr[correlated ? n : 1] L;
matrix[n, n_loadings] loading_raw;
vector[n_factors > 0] factor_size;
vector<lower=1>[max(n_loadings - 1, 0)] factor_decay;
vector<lower=2>[student] freedom;

#include sites/parameters.stan
