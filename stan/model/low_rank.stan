// Drivers and factors. Only their products are identified.

/** The columns' sizes under multiplicative gamma shrinkage: each precision is the one before, times its `decay`. */
vector decaying(real size, vector decay) {
  if (rows(decay) == 0) {
    return rep_vector(size, 1);
  }
  return size * exp(-0.5 * cumulative_sum(append_row(0, log(decay))));
}

/**
 * 1 + Exponential(rate), which should be wide enough for two equal drivers, and for a second one that is all but absent.
 * Below 1, a strong column could follow a weak one, and the sampler diverges there.
 */
real driver_decay_density(vector decay, data real rate) {
  return -rate * sum(decay);
}

/**
 * A Pareto density from 1, under which many factors may be of like size and the rest all but absent. If like sizes were
 * costly, drivers would be favoured for standing in for some of them.
 */
real factor_decay_density(vector decay, data real shape) {
  return -(shape + 1) * sum(log(decay));
}

/**
 * The responses q for which q w' regulates the axes w: the eigenvalues of I + w' q are inside the unit circle.
 *
 * I + w' q is a contraction made from `persistence`. Every stable matrix is a contraction on some axes, so none is
 * ruled out. `free` gives the part of q that the axes don't feel.
 */
matrix regulating(matrix w, matrix free, matrix persistence) {
  matrix[cols(w), cols(w)] contraction = mdivide_left_tri_low(
    cholesky_decompose(add_diag(tcrossprod(persistence), 1)), persistence);
  return free + w * mdivide_left_spd(crossprod(w), add_diag(contraction, -1) - w' * free);
}

matrix orthonormal(matrix columns) {
  return mdivide_left_tri_low(cholesky_decompose(crossprod(columns)), columns')';
}

/** Keeps the axes from falling together: w' w is Wishart with `freedom` more degrees of freedom than w has rows. */
real distinct_axes_density(matrix w, data real freedom) {
  return freedom * sum(log(diagonal(cholesky_decompose(crossprod(w)))));
}

/** The entries are standard normal, and the columns of a rotation, or the axes of a reduced rank, are kept distinct. */
real low_rank_density(matrix directions, matrix response, matrix contribution, matrix rotation, data int reduced_rank,
                      data real freedom) {
  real density = -0.5 * (dot_self(to_vector(directions)) + dot_self(to_vector(response))
                         + dot_self(to_vector(contribution)) + dot_self(to_vector(rotation)));
  if (rows(rotation) > 0) {
    density += distinct_axes_density(rotation, freedom);
  }
  if (reduced_rank && cols(contribution) > 0) {
    density += distinct_axes_density(contribution, freedom);
  }
  return density;
}
