"""The leading eigenpairs of a covariance on cells, without the cells × cells matrix.

Throughout, distances are in correlation lengths and the cells' weights w add up to 1, so the
matrix √w C √w has a trace of 1 and each eigenvalue is a share of the variance.
"""
