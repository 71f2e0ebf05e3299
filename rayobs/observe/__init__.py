"""Which nodes a set of sensors observes, when, and why."""
