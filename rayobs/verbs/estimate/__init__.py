"""The state estimator: from frames of phasors to the voltage of every bus."""
