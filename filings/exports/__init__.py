"""Rate files in the layout that a billing system asks for, for those that take nothing but files."""
