"""Who owns, reviews and approves each mechanism, and who stands in for them."""
