"""The most worth that a budget can observe, with a bound.

Each target gets a column that waives it at the price of its worth. The rows are otherwise those
of a full placement, and either a price or one more row holds the cost down.
"""
