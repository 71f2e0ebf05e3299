"""Metabolic models, and what measured fluxes determine under the steady state S v = 0."""
