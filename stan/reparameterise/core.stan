/** One of the consecutive parts of a vector. */
vector part(vector whole, data array[] int sizes, data int which) {
  if (sizes[which] == 0) {
    return rep_vector(0, 0);
  }
  return segment(whole, sum(sizes[1 : which]) - sizes[which] + 1, sizes[which]);
}

vector exponential_lp(vector raw) {
  target += sum(raw);
  return exp(raw);
}
