"""Each peer is a program of its own, written as a competent user of that tool would write it."""
