"""One reader for each form of a metabolic model. Genes and objectives are not read."""
