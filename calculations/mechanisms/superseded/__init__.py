"""Formulas that have since been corrected, kept only to replay the runs that were made with them.

`NAME_N.py` defines `MECHANISM` as revision N of NAME. Nothing here is mended: its faults are what was filed.
"""
