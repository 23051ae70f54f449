// Rough estimates for the changes of variables. Any other values would give the same posterior, more slowly.

// What the data say of each unit-free effect: its precision, that times its estimate, and how much a unit of it takes
// from its group's effect on itself.
matrix[n_links, 3] link_guide;
matrix[n * n_conditions, 3] beta_guide;
matrix[n * (n_trend + n_feedbacks), 3] pooled_guide;
int<lower=0> n_link_axes;                          // n if each group's links are sampled on their principal axes, or 0
array[n_link_axes] matrix[n - 1, n - 1] link_axes;
matrix[n_trend, n_trend] trend_axes;               // the principal axes of the trend's columns
vector<lower=0>[2 + n * n_pools] rough_size;       // of the links, the conditions, and each group's pools
real<lower=0> size_unit;                           // of the sizes that are sampled with a sign
int<lower=0, upper=1> flatten_slab;                // see spike_and_slab_lp

int<lower=1> n_typical;                            // a few steps that stand for the resources of all
array[n_typical] int<lower=1, upper=steps> typical;
matrix[n, n_resources] K_origin;                   // a log K below which limitation is slight

matrix[n, n_factors] householder_vectors;          // the rough principal axes of the noise: see from_axes
matrix[n_factors, n] householder_weights;
vector<lower=0>[n] noise_precision;                // roughly, along each

#include sites/guides.stan
