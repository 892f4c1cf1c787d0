"""Random fields: their expansions, trends and conditioning on measurements."""
