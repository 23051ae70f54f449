// The neutral model of Mutshinda (2010), section 3:
//   N[i,t] ~ Poisson((1 - m[t]) N[i,t-1] + m[t] J[t-1] P[i]),   count[i,t] ~ Poisson(q[t] N[i,t])
// Given the earlier counts, N is taken to be gamma, with the mean and variance that this process gives it. A count is
// then negative binomial, N given that count is gamma again, and no state needs to be sampled.
data {
  int<lower=2> n;
  int<lower=2> n_rows;
  array[n_rows] int<lower=0, upper=1> linked;        // 0 where a stretch opens
  matrix<lower=0>[n, n_rows] count;
  matrix<lower=0>[n, n_rows] exposure;               // in typical samples; 0 where there is none
  int<lower=0> n_caught;                             // the counts above zero
  array[n_caught] int<lower=1> caught;
  vector<lower=0>[n_rows] typical_total;             // what one typical sample holds; used where a stretch opens
  // Roughly, what each total says of log q[t] less its mean, and how precisely. These only guide the sampler.
  vector[n_rows] rough_rate;
  vector<lower=0>[n_rows] rough_precision;
  vector<lower=0>[2] q_prior;                        // the shape and rate of a gamma
  real<lower=0> size_scale;
}
transformed data {
  vector[n_caught] catches = to_vector(count)[caught];
  vector[n_rows] totals = count' * rep_vector(1, n);
}
parameters {
  simplex[n] P;
  real<lower=0> typical_q;
  real m_level;                                      // the log of the mean odds of m, which the data fix best
  real q_size;                                       // signs change nothing, and spare funnels at zero
  real m_size;
  vector[n_rows] q_raw;
  vector[n_rows] m_raw;
}
transformed parameters {
  vector[n_rows] q;
  real m_centre = m_level - log(mean(exp(m_size * m_raw)));
  real typical_m = inv_logit(m_centre);
  vector[n_rows] m = inv_logit(m_centre + m_size * m_raw);
  vector[n_rows] J_mean;
  vector[n_rows] J_variance;
  real log_prior = gamma_lpdf(typical_q | q_prior[1], q_prior[2])
                   + normal_lpdf(q_size | 0, size_scale) + normal_lpdf(m_size | 0, size_scale);
  vector[n_rows] q_departure;                        // of log q, in units of q_size
  real log_jacobian = log(typical_m * (1 - typical_m));
  real log_likelihood;
  {
    // Each departure is sampled around its rough conditional mean, in its rough conditional SD.
    vector[n_rows] precision = 1 + square(q_size) * rough_precision;
    q_departure = q_size * rough_precision .* rough_rate ./ precision + q_raw ./ sqrt(precision);
    q = typical_q * exp(q_size * q_departure);
    log_jacobian -= 0.5 * sum(log(precision));

    matrix[n, n_rows] sampled = exposure .* rep_matrix(q', n);
    vector[n_rows] stay = 1 - m;
    vector[n_rows] both = 2 * m .* stay;
    vector[n_rows] m_squared = square(m);
    vector[n_rows] stay_squared = square(stay);
    vector[n] P_squared = square(P);
    vector[n * n_rows] shapes;
    vector[n * n_rows] rates;
    vector[n] size;
    vector[n] variance;
    for (t in 1 : n_rows) {
      vector[n] expected;
      vector[n] rate;
      if (linked[t]) {
        expected = stay[t] * size + (m[t] * J_mean[t - 1]) * P;
        rate = expected ./ (expected + (stay_squared[t] + both[t] * P) .* variance
                            + (m_squared[t] * J_variance[t - 1]) * P_squared);
      } else {
        // The stationary spread around the metacommunity's shares.
        expected = (typical_total[t] / q[t]) * P;
        rate = rep_vector(1 - square(1 - typical_m), n);
      }
      vector[n] shape = expected .* rate;
      vector[n] after = rate + col(sampled, t);
      size = (shape + col(count, t)) ./ after;
      variance = size ./ after;
      shapes[n * (t - 1) + 1 : n * t] = shape;
      rates[n * (t - 1) + 1 : n * t] = rate;
      J_mean[t] = sum(size);
      J_variance[t] = sum(variance);
    }
    vector[n * n_rows] log_after = log(rates + to_vector(sampled));
    log_likelihood = sum(lgamma(shapes[caught] + catches) - lgamma(shapes[caught]))
                     + dot_product(shapes, log(rates) - log_after)
                     - dot_product(to_vector(count), log_after) + dot_product(totals, log(q));
  }
}
model {
  q_departure ~ std_normal();
  m_raw ~ std_normal();
  target += log_prior + log_jacobian + log_likelihood;
}
