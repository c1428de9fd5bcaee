"""The programs that Rateleaf is timed against. Each is written as a competent user of that tool would write it."""
