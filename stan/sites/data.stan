// Each file of this folder is the sites' part of one block of the process.
int<lower=0> n_sites;                              // 0 for a single series
array[n_sites > 0 ? steps : 0] int<lower=1> site_of;
vector<lower=0>[n_sites] site_share;               // of the steps
real<lower=0> site_scale;
// Sites in synchrony share part of the noise of each time. `member` is a (time, group, place) array of the entries of
// the residuals, in which a time with fewer than the most sites is filled up with steps * n + 1.
int<lower=0> n_times;                              // 0 without synchrony
int<lower=0> most_sites;
array[n_times * n * most_sites] int<lower=1> member;
array[n_times > 0 ? steps : 0] int<lower=1> time_of;
int<lower=0> n_site_counts;
array[n_site_counts, 2] int<lower=1> site_count_classes;   // see conditional_normals_lp

// A site's first state says much of its level, and so of its intercept: see commdyn/model/first_states.py.
int<lower=0, upper=1> levelled;
matrix[levelled * n_sites, n] site_anchor;         // the level that the first state suggests, as G takes it
vector[n_feedbacks] feedback_slope;                // that of each feedback's form at mean abundance
int<lower=0> n_level_axes;
matrix[n_level_axes, n_sites] level_axes;          // orthogonal rows, each of which sums to zero
real<lower=0> level_scale;

// Under site_variation, these effects differ between the sites. A column is one of G, or n more than one of x.
int<lower=0> n_varied;
array[n_varied] int<lower=1, upper=n> varied_group;
array[n_varied] int<lower=1> varied_column;
int<lower=0> n_spreads;
array[n_varied] int<lower=1> spread_of;
vector<lower=0>[n_varied] varied_unit;
matrix[n_sites, n_varied] varied_anchor;           // where in its column a departure adds nothing to growth
real<lower=0> variation_scale;

// Changes that are not among the `steps`, as these sums of their terms stand for them. See summed_changes.py.
int<lower=0> n_summed;
int<lower=0> n_change_terms;                       // see change_weights
matrix[n_summed > 0 ? n_change_terms + n_sites : 0, n_change_terms] summed_rows;
vector<lower=0>[n_summed > 0 ? n_sites : 0] summed_root;
matrix[n_summed > 0 ? n_times : 0, n_change_terms] summed_by_time;
matrix<lower=0>[n_summed > 0 ? n_times : 0, n_summed > 0 ? n_sites : 0] summed_visits;
