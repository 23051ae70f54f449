// The data and the numbers of the priors. Whatever only guides the sampler is in guides.stan.
int<lower=1> n;                                    // groups
int<lower=1> steps;                                // fitted changes
array[steps * n] int<lower=1> before;              // the states that each change starts from, by column
array[steps * n] int<lower=1> after;
int<lower=0> n_opening;                            // unknown states that open a stretch of the series
array[n_opening] int<lower=1> opening;
vector<lower=0>[n_opening] opening_sd;

int<lower=1> density_form;                         // of what G multiplies: see regressor
int<lower=0> n_links;                              // free entries of G off its diagonal
array[n_links] int<lower=1, upper=n> link_group;
array[n_links] int<lower=1, upper=n> link_source;
int<lower=0> n_drivers;
int<lower=0, upper=1> reduced_rank;                // the drivers are the whole of G
int<lower=0> n_feedbacks;                          // further effects of each group on itself, such as delays
array[n_feedbacks] int<lower=1> feedback_form;
array[n_feedbacks, steps * n] int<lower=1> earlier;  // the states that each of them follows

int<lower=0> n_conditions;                         // the first columns of x, whose effects share one prior
int<lower=0> n_trend;                              // its other columns
matrix[steps, n_conditions + n_trend] x;
int<lower=0> n_resources;
matrix<lower=0>[steps, n_resources] resource;

int<lower=0, upper=1> correlated;
int<lower=0> n_factors;
int<lower=0, upper=1> demographic;
int<lower=0, upper=1> student;

#include sites/data.stan

// The priors are free of units, as they are stated for groups that are scaled by these.
vector<lower=0>[n] spread;                         // SD of each group's log abundance
vector<lower=0>[n] source_spread;                  // SD of what G multiplies
vector<lower=0>[n] mean_scarcity;                  // mean of exp(-z) where it is observed

int<lower=0, upper=3> family;                      // of links and conditions: fixed, Laplace, normal or sparse
vector[2] link_cut;                                // see thresholded
vector[2] beta_cut;
real<lower=0> rounding;
real<lower=0> growth_sd;
real density_mean;
real<lower=0> density_sd;
real<lower=0> interaction_scale;
real<lower=0> condition_scale;
// The columns of the trend, and those of each feedback, are a pool. Each group has one size for each pool.
int<lower=0> n_pools;
array[n_trend + n_feedbacks] int<lower=1, upper=n_pools> pool_of;
vector<lower=0>[n_pools] pool_scale;
vector<lower=0>[n * (n_trend + n_feedbacks)] pooled_unit;
real<lower=0> environment_sd;
real<lower=1> noise_freedom;                       // see noise_sd_density
real<lower=0> correlation_shape;
real<lower=0> split_shape;                         // of the beta prior on the demographic share; 0 for the next
real<lower=0> demographic_sd;
vector<lower=0>[2] freedom_prior;
vector<lower=0>[2] synchrony_prior;
real<lower=0> factor_scale;
real<lower=0> decay_rate;
real<lower=0> factor_decay_shape;
real<lower=0> axes_freedom;
matrix[n_resources, 3] slab;                       // see half_saturation_density
matrix[n_resources, 3] spike;
array[n_resources] int<lower=0, upper=1> optional;

int<lower=0, upper=1> published;                   // the paper's priors: see published_priors.stan
vector[n] mean_log_abundance;
vector<lower=0>[2] paper_growth;
vector<lower=0>[2] paper_rate;
vector<lower=0>[2] paper_environment;
vector<lower=0>[2] paper_demographic;
