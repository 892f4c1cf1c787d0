"""Meshing a `.geo` script or a drawing with Gmsh, which runs in a process of its own."""
