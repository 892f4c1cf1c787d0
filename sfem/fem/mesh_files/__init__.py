"""From the bytes of a `.geo` or `.msh` file to `MeshArrays`."""
