"""The zip that goes with a filing."""
