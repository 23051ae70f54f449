vector[n * n_contrasts] site_raw;
vector[n_sites > 0 ? n : 0] site_size;
vector[n * n_level_axes] level_raw;
vector[n_level_axes > 0] level_size;
cholesky_factor_corr[n_classes > 0 ? n : 1] L_site;
vector[n_sites * n_varied] departure_raw;
vector[n_spreads] spread_size;

vector<lower=0, upper=1>[n_times > 0 ? n : 0] synchrony;
cholesky_factor_corr[correlated && n_times > 0 ? n : 1] L_shared;
matrix[demographic * n_times, n] shared_raw;
