"""The figures on the mesh: the model, its fields and its solution."""
