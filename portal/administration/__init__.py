"""Who belongs to a utility, how they sign in, and the utility's own settings."""
