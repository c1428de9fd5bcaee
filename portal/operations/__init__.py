"""Running an installation: starting it, its health and logs, verifying it, backup and restore."""
