"""The bill check: issued bills, priced again from the published rates."""
