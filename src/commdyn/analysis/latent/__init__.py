"""What only a fit of hidden states has, or needs."""
