"""The spatial model of Thorson, Munch and Swain (2017). Arrays of cells are (…, group, time, knot)."""
