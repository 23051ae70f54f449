/**
 * One group's hidden states from what is sampled, followed by the log Jacobian.
 *
 * Were the group an autoregression, z[t] = carry z[t-1] + push[t] + normal(0, sqrt(noise)), seen as `guess` with the
 * precision `weight`, its states would be normal with a tridiagonal precision. `raw` is whitened by that normal. The
 * change of variables is exact for any model, and removes the funnels that hidden states have where either the process
 * noise or the sampling error is small.
 */
vector states(vector raw, vector guess, vector weight, real carry, vector push, real noise,
              data vector linked, data array[] int step_of, data real opening_precision) {
  int last = rows(raw);
  real coupling = carry / noise;
  vector[last] precision = weight + opening_precision * (1 - linked) + linked / noise
                           + (carry * coupling) * append_row(linked[2 : last], 0);
  vector[last] pull = weight .* guess + push / noise - coupling * append_row(push[2 : last], 0);
  vector[last] pivot;
  vector[last] forward;
  for (t in 1 : last) {
    if (step_of[t] > 0) {
      real gain = coupling / pivot[t - 1];
      pivot[t] = precision[t] - coupling * gain;
      forward[t] = pull[t] + gain * forward[t - 1];
    } else {
      pivot[t] = precision[t];
      forward[t] = pull[t];
    }
  }
  vector[last] own = (forward + raw .* sqrt(pivot)) ./ pivot;
  vector[last] gains = coupling ./ pivot;
  vector[last] z;
  z[last] = own[last];
  for (back in 1 : (last - 1)) {
    int t = last - back;
    if (step_of[t + 1] > 0) {
      z[t] = own[t] + gains[t] * z[t + 1];
    } else {
      z[t] = own[t];
    }
  }
  return append_row(z, -0.5 * sum(log(pivot)));
}
