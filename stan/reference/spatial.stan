// The spatial model of Thorson, Munch and Swain (2017). z is log density less its mean, by group and knot.
//
//   z[t] = a + A + (I + G) z[t-1] + beta x[t] + E[t],   z[1] = first + first_loading .* A + F + E[1]
//
// Productivity A, the process errors E and the first step's own field F are Matérn fields with one range. In the
// paper, and unless the first step is free, first_loading is 1 and F is 0.
functions {
  /** The Matérn correlations of smoothness 1, which fall to 0.1 at the `range`. */
  matrix matern(matrix distance, real range) {
    matrix[rows(distance), rows(distance)] R = identity_matrix(rows(distance));
    for (k in 1 : rows(distance)) {
      for (l in 1 : (k - 1)) {
        real scaled = 3.2143 * distance[k, l] / range;
        R[k, l] = scaled * modified_bessel_second_kind(1, scaled);
        R[l, k] = R[k, l];
      }
    }
    return R;
  }

  /** A (group, knot) matrix with the covariance C between its groups, and the correlations R between its knots. */
  real field_lpdf(matrix field, matrix expected, matrix C, matrix R) {
    matrix[rows(C), rows(R)] error = field - expected;
    return -0.5 * (sum((C \ error) .* (error / R)) + rows(R) * log_determinant(C) + rows(C) * log_determinant(R));
  }

  /** The columns, made orthonormal. */
  matrix orthonormal(matrix m) {
    return m / cholesky_decompose(m' * m)';
  }

  /**
   * A matrix with every eigenvalue in the disc that has this centre and reaches to 1. Any such matrix comes from one
   * `persistence`, and S is its stationary covariance under unit noise, with the disc rescaled to the unit circle.
   */
  matrix stable(matrix persistence, real centre) {
    matrix[rows(persistence), rows(persistence)] S = add_diag(persistence * persistence', 1);
    return add_diag((1 - centre) * (persistence / cholesky_decompose(S)), centre);
  }

  /**
   * This is flat in the eigenvalue of a single axis, and fades as the stationary variance passes 50. Where surveys are
   * years apart, it also fades as the stationary variance of a step's change passes 10.
   */
  real persistence_lpdf(matrix persistence, real centre) {
    int r = rows(persistence);
    matrix[r, r] S = add_diag(persistence * persistence', 1);
    matrix[r, r] change = add_diag(stable(persistence, 0), -1);
    return -(r + 2) / 2.0 * log_determinant(S) - sum(diagonal(S)) / 50
           - (centre > 0) * sum(diagonal(change * S * change')) / 10;
  }
}
data {
  int<lower=1> n;                                    // groups
  int<lower=2> T;                                    // steps, with a survey or not
  int<lower=2> n_knots;
  int<lower=0> n_conditions;
  matrix<lower=0>[n_knots, n_knots] distance;
  array[T] matrix[n_conditions, n_knots] x;
  vector[n] mean_y;                                  // the mean log density

  int<lower=0, upper=1> independent;                 // G is diagonal
  int<lower=0, upper=n> rank;                        // or else has this rank
  int<lower=1> interval;                             // the usual number of steps from one survey to the next
  int<lower=0, upper=1> correlated;
  int<lower=0> n_factors;
  int<lower=0, upper=1> free_start;

  int<lower=0, upper=1> delta;                       // the samples are delta-lognormal, or else Poisson
  int<lower=1> n_samples;
  array[n_samples] int<lower=1, upper=T> step;
  array[n_samples] int<lower=1, upper=n> group;
  array[n_samples] int<lower=1, upper=n_knots> knot;
  vector<lower=0>[n_samples] value;
  array[n_samples] int<lower=0> count;               // the same, if the values are counts
  vector<lower=0>[n_samples] effort;
  vector<lower=0>[n_samples] usual_effort;           // the mean over the samples of the same step, group and knot
}
transformed data {
  // No two eigenvalues in the disc with this centre look alike across the interval.
  real centre = interval == 1 ? 0 : 1 / (1 + sin(pi() / interval));
  int n_blocks = independent ? n : rank > 0;
  int block_size = independent ? 1 : rank;
  int tilted = !independent && rank > 0 && rank < n;
}
parameters {
  vector[n] first;
  vector[n] a;
  matrix[n, n_conditions] beta;

  // G regulates the axes that the columns of [I; tilt] span, and the axes orthogonal to them drift.
  array[n_blocks] matrix[block_size, block_size] persistence;
  matrix[tilted ? n - rank : 0, rank] tilt;
  matrix[tilted ? n - rank : 0, rank] drift_response;   // of the drifting axes to the regulated ones

  vector<lower=0>[n] sigma;
  cholesky_factor_corr[correlated ? n : 1] L;
  cholesky_factor_cov[n_factors > 0 ? n : 1, max(n_factors, 1)] loading;

  real<lower=0> range;
  vector<lower=0>[n] productivity_sd;
  vector[free_start ? n : 0] first_loading;
  vector<lower=0>[free_start ? n : 0] first_sd;      // of F
  matrix[n, n_knots] A;
  array[T] matrix[n, n_knots] z;

  vector<lower=0>[delta ? n : 0] tau;
  vector<lower=0>[delta ? n : 0] encounter;
}
transformed parameters {
  matrix[n, n] G = rep_matrix(0, n, n);
  if (independent) {
    for (i in 1 : n) {
      G[i, i] = stable(persistence[i], centre)[1, 1] - 1;
    }
  } else if (tilted) {
    matrix[n, rank] regulated = orthonormal(append_row(identity_matrix(rank), tilt));
    matrix[n, n - rank] drifting = orthonormal(append_row(-tilt', identity_matrix(n - rank)));
    G = (regulated * add_diag(stable(persistence[1], centre), -1) + drifting * drift_response) * regulated';
  } else if (rank == n) {
    G = add_diag(stable(persistence[1], centre), -1);
  }
  matrix[n, n] C = tcrossprod(correlated ? diag_pre_multiply(sigma, L) : diag_matrix(sigma));
  if (n_factors > 0) {
    C += tcrossprod(loading);
  }
}
model {
  first ~ normal(0, 5);
  a ~ normal(0, 1);
  to_vector(beta) ~ normal(0, 0.5);

  for (k in 1 : n_blocks) {
    persistence[k] ~ persistence(centre);
  }
  if (tilted) {
    // This matrix Cauchy density makes the span of the regulated axes uniform.
    target += -0.5 * n * log_determinant(add_diag(tilt' * tilt, 1));
  }
  // A weight on the priors above, and the only prior on drift_response.
  target += normal_lpdf(to_vector(add_diag(G, 0.5)) | 0, 0.5);

  L ~ lkj_corr_cholesky(2);
  if (n_factors > 0) {
    sigma ~ gamma(2, 4);
  } else {
    sigma ~ normal(0, 1);
  }
  // These are normal loadings, rotated to be triangular.
  to_vector(loading) ~ normal(0, 0.5);
  for (k in 1 : n_factors) {
    target += (n_factors - k) * log(loading[k, k]);
  }

  range ~ lognormal(log(0.3 * max(distance)), 1);
  productivity_sd ~ normal(0, 2);
  matrix[n_knots, n_knots] R = matern(distance, range);
  A ~ field(rep_matrix(0, n, n_knots), diag_matrix(square(productivity_sd)), R);
  if (free_start) {
    first_loading ~ normal(1, 2 ./ productivity_sd);
    first_sd ~ normal(0, 2);
    z[1] ~ field(rep_matrix(first, n_knots) + diag_pre_multiply(first_loading, A), add_diag(C, square(first_sd)), R);
  } else {
    z[1] ~ field(rep_matrix(first, n_knots) + A, C, R);
  }
  for (t in 2 : T) {
    z[t] ~ field(rep_matrix(a, n_knots) + A + z[t - 1] + G * z[t - 1] + beta * x[t], C, R);
  }

  if (delta) {
    tau ~ gamma(2, 2);
    encounter ~ lognormal(1 - mean_y - log(mean(effort)), 2);
  }
  for (s in 1 : n_samples) {
    int i = group[s];
    real density = exp(mean_y[i] + z[step[s], i, knot[s]]);
    if (!delta) {
      count[s] ~ poisson(effort[s] * density);
    } else if (value[s] == 0) {
      target += -encounter[i] * usual_effort[s] * density;
    } else {
      real caught = 1 - exp(-encounter[i] * usual_effort[s] * density);
      target += log(caught) + lognormal_lpdf(value[s] | log(effort[s] * density / caught), tau[i]);
    }
  }
}
