"""Readers and a writer of mesh files, to and from `MeshArrays`."""
