"""The sample utilities, and the `demo` command that loads them."""
