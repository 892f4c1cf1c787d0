"""Meshes, assembly, solves and derivatives. No other package uses DOLFINx, PETSc or Gmsh."""
