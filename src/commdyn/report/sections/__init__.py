"""The parts of the page. Each has a function `build`, and a template of the same name."""
