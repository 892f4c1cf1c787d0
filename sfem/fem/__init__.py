"""Meshes, assembly, solves and derivatives: the only home of DOLFINx, PETSc and Gmsh."""
