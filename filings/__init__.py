"""From figures to filed statements and billed rates."""
