"""Comparing an extract with the published rates. It holds no pricing rule of its own.

Lines that share a class, dates and name are one `Kind`, whose terms `billing.pricing` resolves once. Those terms are
then applied to whole columns, in integers.
"""
