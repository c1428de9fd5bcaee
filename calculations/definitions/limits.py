"""How large a definition and a run of it may be. docs/language.md states the same figures."""

CHARACTERS = 200_000  # of a definition
ENTRIES = 500  # of one table or list
NAME_LENGTH = 60
MECHANISM_NAME_LENGTH = 40
FORMULA_LENGTH = 4_000
FORMULA_DEPTH = 100
NUMBER_DIGITS = 40  # of a number in a formula
KEYS_OF_ONE_THING = 4
WINDOW_MONTHS = 600
REACH_MONTHS = 1_200  # either way from the period
EXPONENT = 1_200
PLACES = 20
WHOLE_DIGITS = 60  # before the decimal point
EXACT_DIGITS = 20_000  # of an exact fraction's denominator
NODES = 2_000_000  # of one run
FAULTS = 20  # named at once
