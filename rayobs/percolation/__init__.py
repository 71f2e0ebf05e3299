"""The observability transition on random networks: its theory, and the networks to test it on."""
