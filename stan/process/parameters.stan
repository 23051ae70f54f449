// A program declares a_raw, self_raw, link_raw, beta_raw and noise_sd itself, before it uses the rest.
vector[scaled && n_links > 0] link_size;
vector[scaled && n_conditions > 0] beta_size;
vector<lower=0>[published && n_links > 0] link_rate;
vector<lower=0>[published && n_conditions > 0] beta_rate;

matrix[n, n_drivers] response_raw;
matrix[n, n_drivers] contribution_raw;
vector[n_drivers > 0] driver_size;
vector<lower=1>[reduced_rank || n_drivers == 0 ? 0 : n_drivers - 1] driver_decay;
matrix[reduced_rank * n_drivers, reduced_rank * n_drivers] persistence;

matrix[n, n_sites] site;
matrix[n, n_sites > 0] site_loading;
vector<lower=0>[n_sites > 0] site_sd;

// The data fix the sum of environmental and demographic variance far better than its split. In polar coordinates,
// whose radius is noise_sd, that curved ridge is straight. The angle is free: each quadrant mirrors the first.
vector[demographic ? n : 0] noise_angle;
cholesky_factor_corr[correlated ? n : 1] L;
matrix[n, n_factors] loading_raw;
vector[n_factors > 0] factor_size;
vector<lower=1>[max(n_factors - 1, 0)] factor_decay;

matrix[n, n_resources] K_raw;                      // see shortened_tail
