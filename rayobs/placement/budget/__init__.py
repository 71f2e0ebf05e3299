"""Budgeted maximum coverage: the most weight w that a budget B can observe, with a bound.

Each target gets a *penalty column* z, a slack that meets all its rows at the cost of its weight:

    minimize w z  subject to  A x + b z >= b,  c x <= B
"""
