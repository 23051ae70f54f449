// The multivariate Gompertz model of Mutshinda et al. (2019), centred:
//   z[t] - z[t-1] = f[t] .* (a + G z[t-1]) + beta x[t] + e[t],   e[t] ~ normal(0, C + diag(d .* exp(-z[t-1])))
// G is diag(self) + links + response * contribution', and C is sigma L L' sigma + loading * loading'.
// Neither is formed unless the likelihood needs it, so low-rank models cost in proportion to the groups.
// Each file of this folder is the process's part of one block of a program.

int<lower=1> n;                                    // groups
int<lower=1> steps;                                // fitted changes
int<lower=0> n_conditions;
int<lower=0> n_sites;                              // 0 for a single series
int<lower=0> n_resources;

array[steps * n] int<lower=1> before;              // the states that each change starts from, by column
array[steps * n] int<lower=1> after;
int<lower=0> n_opening;                            // unknown states that open a stretch of the series
array[n_opening] int<lower=1> opening;
vector<lower=0>[n_opening] opening_sd;

matrix[steps, n_conditions + n_sites] x;
matrix<lower=0>[steps, n_resources] resource;
int<lower=1> n_typical;                            // a few steps that stand for the resources of all
array[n_typical] int<lower=1, upper=steps> typical;
matrix[n, n_resources] K_origin;                   // a log K below which limitation is slight
vector[n] mean_log_abundance;
vector<lower=0>[n] spread;                         // SD of each group's log abundance
vector<lower=0>[n] mean_scarcity;                  // mean of exp(-z) where it is observed

int<lower=0> n_links;                              // free entries of G off its diagonal
array[n_links] int<lower=1, upper=n> link_group;
array[n_links] int<lower=1, upper=n> link_source;
int<lower=0> n_drivers;
matrix[n_drivers > 0 ? n : 0, n_drivers > 0 ? n : 0] axes;   // principal axes of the z-scored groups
int<lower=0, upper=1> reduced_rank;                // the drivers are the whole of G
int<lower=0, upper=1> correlated;
int<lower=0> n_factors;
// Under factor noise, whatever has a value for each group is as correlated as that noise is. It is sampled on
// the noise's rough principal axes, where a diagonal metric can follow it; its prior is the same on any axes.
matrix[n_factors > 0 ? n : 0, n_factors > 0 ? n : 0] noise_axes;
int<lower=0, upper=1> demographic;

int<lower=0, upper=1> published;                   // the paper's priors, in place of those down to slab
int<lower=0, upper=3> family;                      // of the links and conditions: see effects.stan
vector[2] link_cut;
vector[2] beta_cut;
real<lower=0> growth_sd;
real density_mean;
real<lower=0> density_sd;
real<lower=0> interaction_scale;
real<lower=0> condition_scale;
real<lower=0> environment_sd;
real<lower=0> correlation_shape;
real<lower=0> demographic_sd;
matrix[n_resources, 3] slab;                       // location, scale and log weight of the prior on K
matrix[n_resources, 3] spike;
array[n_resources] int<lower=0, upper=1> optional;
