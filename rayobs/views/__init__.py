"""Figures, the HTML report and GeoJSON, drawn from tables and networks."""
