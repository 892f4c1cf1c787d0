"""Finite element limit analysis of Mohr–Coulomb soil, in plane strain."""
