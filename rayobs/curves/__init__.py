"""What happens as sensors come or go: orders, the sweep, and statistics over realizations."""
