// Priors on a set of effects, without their constants. The families are:
//   0  normal, of a fixed size         2  normal, of a learned size
//   1  Laplace, of a learned size      3  spike and slab, of a learned size
// Families 0 and 1 sample the effects. The others serve where each effect is barely determined, and sample
// standard normals that are then sized.

/** Families 0 and 1. The Laplace scale is integrated out: its reciprocal is Gamma(2, expected). */
real effects_density(vector effect, data int family, data real expected) {
  if (family == 0) {
    return -0.5 * dot_self(effect) / square(expected);
  }
  return -(2 + rows(effect)) * log(expected + sum(abs(effect)));
}

/** Sizes are sampled in this unit. In a larger one their variance would be below what Stan's warm-up resolves. */
real SIZE_UNIT() {
  return 0.01;
}

/**
 * A learned size, which is half-normal.
 *
 * It is sampled with a sign, which changes nothing as what it multiplies is symmetric. So it passes smoothly
 * through zero, where its logarithm would have a funnel, and the model can fall back to having no effects.
 */
real size_density(real size, data real expected) {
  return -0.5 * square(size * SIZE_UNIT() / expected);
}

/**
 * Families 2 and 3: the effects, from standard normals.
 *
 * In family 3 an effect is the amount by which its normal lies beyond ±cut[1], over cut[2], the root mean square
 * of those amounts. The corners are rounded, or the sampler's steps would have to be several times shorter.
 */
vector sized(vector raw, real size, data int family, data vector cut) {
  if (family == 2) {
    return (size * SIZE_UNIT()) * raw;
  }
  real rounding = square(0.15);
  vector[rows(raw)] inside = sqrt(square(raw + cut[1]) + rounding) - sqrt(square(raw - cut[1]) + rounding);
  return (size * SIZE_UNIT() / cut[2]) * (raw - 0.5 * inside);
}

/** Site intercepts, by group and site: one factor of the site that groups respond to, and a part of their own. */
real site_density(matrix site, matrix site_loading, real site_sd) {
  return factor_noise_density(site', site_loading, rep_vector(site_sd, rows(site)))
         - 0.5 * dot_self(to_vector(site_loading)) / square(0.3) + lognormal_lpdf(site_sd | log(0.3), 0.7);
}
