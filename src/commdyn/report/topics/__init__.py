"""The folded details. Each function gives one `Topic`, and needs no template of its own."""
