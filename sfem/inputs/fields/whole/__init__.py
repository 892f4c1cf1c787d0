"""Whole Gaussian fields: linear maps of white noise, with no truncation and no long eigensolve.

An FFT draws the field on a regular grid. The cells lie on its nodes, or interpolate it where that
is accurate, or else are drawn one by one, given their nearest nodes and cells.
"""
