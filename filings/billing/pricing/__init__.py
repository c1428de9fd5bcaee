"""The pricing rules, with no Django and no mechanism's name.

`terms.resolve` finds which rates apply to a kind of bill, whatever it used. `amounts.price` then multiplies and rounds.
Whoever prices many bills resolves once for each distinct `BillContext`.
"""
