"""A section from a DXF drawing: its layers become regions and boundaries, and Gmsh meshes it."""
