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
  // stanli fuses these two loops, and runs them faster, only if no operation on vectors stands between them.
  vector[last] pivot;
  array[last] real gain;
  array[last] real own;
  real forward = 0;
  for (t in 1 : last) {
    real here = precision[t];
    if (step_of[t] > 0) {
      here -= coupling * gain[t - 1];
      forward = pull[t] + gain[t - 1] * forward;
    } else {
      forward = pull[t];
    }
    pivot[t] = here;
    gain[t] = coupling / here;
    own[t] = (forward + raw[t] * sqrt(here)) / here;
  }
  vector[last] z;
  real next = 0;
  for (back in 1 : last) {
    int t = last + 1 - back;
    if (t < last && step_of[t + 1] > 0) {
      next = own[t] + gain[t] * next;
    } else {
      next = own[t];
    }
    z[t] = next;
  }
  return append_row(z, -0.5 * sum(log(pivot)));
}
