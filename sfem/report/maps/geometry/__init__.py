"""A 2D or 3D mesh as triangles, lines and pixels on the page."""
