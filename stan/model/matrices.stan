// stanli forms the diagonal matrix for diag_pre_multiply and diag_post_multiply, which costs a factor of n.

matrix scale_rows(matrix m, vector by) {
  return m .* rep_matrix(by, cols(m));
}

matrix scale_columns(matrix m, vector by) {
  return m .* rep_matrix(by', rows(m));
}

matrix lower_inverse(matrix root) {
  return mdivide_left_tri_low(root, diag_matrix(rep_vector(1, rows(root))));
}
