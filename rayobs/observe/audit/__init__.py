"""The audit of a placement. It shares no logic with the solvers, so that it can catch them out.

They keep state up to date incrementally and reason about forts; the audit derives each
consequence of each failure afresh.
"""
