// Each file of this folder is the Gompertz process's part of one block of a program.
#include model/matrices.stan
#include model/growth.stan
#include model/noise.stan
#include model/priors.stan
#include model/published_priors.stan
#include model/low_rank.stan
#include model/sites.stan
#include reparameterise/effects.stan
#include reparameterise/low_rank.stan
#include reparameterise/sites.stan
