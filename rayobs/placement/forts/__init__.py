"""Rows for rules with equations, found as they are needed.

A fort is a set of nodes that no equation can enter from outside. A placement observes a target
exactly when it sees every fort that holds the target, so each fort is a covering row.
"""
