// Changes of variables for effects whose size is learned. Each adds its log Jacobian to the target.

/**
 * A positive size: proportional to what is sampled above `unit`, and vanishing like a normal tail below.
 *
 * On the log scale, a half-normal prior is a wall on the right. On the linear scale, effects that are clearly not zero
 * are a wall on the left. With a rough estimate of the size for its unit, this scale has neither.
 * Its slope is the normal distribution function.
 */
vector positive_lp(vector raw, data vector unit) {
  vector[rows(raw)] slope = 0.5 * erfc(-raw / sqrt2());
  target += sum(log(slope));
  return unit .* (raw .* slope + exp(-0.5 * square(raw)) / sqrt(2 * pi()));
}

/**
 * Effects with the prior SD `sd`.
 *
 * Were the likelihood of each effect normal, with this `precision` and the mean `information / precision`, `raw` would
 * be standard normal at any SD. So there is no funnel, whether the data say little about an effect or much.
 */
vector shrunken_lp(vector raw, vector sd, vector precision, vector information) {
  vector[rows(raw)] variance = inv(inv_square(sd) + precision);
  target += 0.5 * sum(log(variance));
  return variance .* information + sqrt(variance) .* raw;
}

/** Each column from its coordinates on its own orthonormal axes, one column after another. */
vector from_own_axes(matrix coordinates, data array[] matrix axes) {
  matrix[rows(coordinates), cols(coordinates)] columns;
  for (i in 1 : cols(coordinates)) {
    columns[ : , i] = axes[i] * col(coordinates, i);
  }
  return to_vector(columns);
}

/**
 * The standard normals of spike-and-slab effects.
 *
 * In the slab the data hold a normal `precision` times as tightly as the prior does in the spike. This map has a slope
 * of 1 at zero and a lower one in the slab, so that one step size suits both.
 */
vector spike_and_slab_lp(vector raw, vector precision, data vector cut) {
  vector[rows(raw)] slope = inv_sqrt(1 + precision);
  vector[rows(raw)] inside = inv_sqrt(1 + square(raw / cut[1]));
  vector[rows(raw)] more = (1 - slope) .* inside;
  target += sum(log(slope + more .* square(inside)));
  return raw .* (slope + more);
}

/**
 * log K less its origin: the same as what is sampled above zero, and falling four times as fast below it.
 *
 * The data can't tell apart values of K that are too small to limit growth. That plateau holds the prior's tail
 * and its spike. Shortened, it is about as wide as a peak of the likelihood, and chains cross freely between them.
 */
matrix shortened_tail_lp(matrix raw) {
  target += sum(log1p(3 * inv_logit(-3 * raw)));
  return raw - log1p_exp(-3 * raw);
}

/** Parameters that are sampled as their products with `by`. */
vector divided_lp(vector product, vector by) {
  target += -sum(log(by));
  return product ./ by;
}

/** The demographic part of a variance. Unless the priors are `by_share`, they are on the SDs of the two parts. */
vector split_noise_lp(vector total_sd, vector share, data int by_share) {
  if (!by_share) {
    target += sum(log(total_sd) - 0.5 * log(share .* (1 - share)));
  }
  return share .* square(total_sd);
}
