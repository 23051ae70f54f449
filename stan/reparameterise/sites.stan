// Normal effects that many rows have in common: the noise that the sites of a time share, and correlated intercepts.

/**
 * The effects as standard normals w, so that each is `root` times w.
 *
 * Given the `total` of their rows, w is normal if the rows' own noise has the covariance `local_root * local_root'`.
 * This gives the mean of that normal, plus its root times `raw`. If that covariance is exact, `raw` may have no rows:
 * the joint density at the mean, with the Jacobian, is then the density with w integrated out.
 * The effects are sorted by their number of rows, and `classes` has each such number with its count of effects.
 */
matrix conditional_normals_lp(matrix total, matrix raw, matrix root, matrix local_root, data array[,] int classes) {
  int n = cols(total);
  matrix[n, n] whiten = lower_inverse(local_root);
  matrix[n, n] loading = whiten * root;
  matrix[n, n] precision = crossprod(loading);
  matrix[rows(total), n] information = total * (whiten' * loading);
  matrix[rows(total), n] w;
  int first = 1;
  for (k in 1 : size(classes)) {
    int last = first + classes[k, 2] - 1;
    matrix[n, n] scale = lower_inverse(cholesky_decompose(add_diag(classes[k, 1] * precision, 1)));
    matrix[classes[k, 2], n] white = information[first : last] * scale';
    if (rows(raw) > 0) {
      white += raw[first : last];
    }
    w[first : last] = white * scale;
    target += classes[k, 2] * sum(log(diagonal(scale)));
    first = last + 1;
  }
  return w;
}

/** The effects themselves, one in each column. */
matrix correlated_intercepts_lp(matrix total, matrix raw, matrix root, matrix local_root, data array[,] int classes) {
  target += rows(total) * sum(log(diagonal(root)));
  return root * conditional_normals_lp(total, raw, root, local_root, classes)';
}
