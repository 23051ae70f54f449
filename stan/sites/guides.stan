vector<lower=0>[(n_sites > 0) * n + n_spreads] rough_site_size;   // of each group's intercepts, then of the departures
// Means over each site's changes, and the number of them that were observed.
matrix[n_sites, n] site_change;
matrix[n_sites, n] site_density;
matrix[n_sites, n_conditions + n_trend] site_x;
matrix<lower=0>[n_sites, n] site_seen;
// The contrasts between sites, in classes of about as many changes: see conditional_normals_lp.
int<lower=0> n_classes;
array[n_classes, 2] int<lower=0> site_classes;
array[n_classes > 0 ? n_sites - 1 : 0] int<lower=1> by_class;
// By site, the products of each centred column of G and x with the terms of change_weights, and with itself.
int<lower=0> n_varied_columns;
matrix[n_sites * n_varied_columns, n_change_terms] varied_products;
matrix<lower=0>[n_sites, n_varied] varied_squares;
