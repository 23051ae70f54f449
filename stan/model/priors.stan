// The default and weak priors, as log densities without their constants.

real half_normal_density(vector size, data real scale) {
  return -0.5 * dot_self(size) / square(scale);
}

/** Effects around zero with these SDs. `laplace` gives them that shape in place of the normal one. */
real effects_density(vector effect, vector sd, data int laplace) {
  if (laplace) {
    return -sqrt(2) * sum(abs(effect ./ sd)) - sum(log(sd));
  }
  return -0.5 * dot_self(effect ./ sd) - sum(log(sd));
}

/**
 * Spike-and-slab effects of unit size, from standard normals.
 *
 * An effect is the amount by which its normal lies beyond ±cut[1], over cut[2], the root mean square of those
 * amounts. The corners are rounded, or the sampler's steps would have to be several times shorter.
 */
vector thresholded(vector normals, data vector cut, data real rounding) {
  vector[rows(normals)] inside = sqrt(square(normals + cut[1]) + square(rounding))
                                 - sqrt(square(normals - cut[1]) + square(rounding));
  return (normals - 0.5 * inside) / cut[2];
}

/** SDs whose squares are `scale` squared times a chi-square over its degrees of `freedom`. */
real noise_sd_density(vector sd, data vector scale, data real freedom) {
  return (freedom - 1) * sum(log(sd)) - 0.5 * freedom * dot_self(sd ./ scale);
}

/** Of log K, with its log weight. `prior` is a location, a scale and that weight; K may be the truncated normal. */
vector half_saturation_density(vector log_K, data row_vector prior, data int truncated) {
  if (truncated) {
    return prior[3] + log_K - 0.5 * square((exp(log_K) - prior[1]) / prior[2]);
  }
  return prior[3] - 0.5 * square((log_K - prior[1]) / prior[2]);
}
