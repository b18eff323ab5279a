"""The coastline, projections, meshes and grids. Nothing here knows of catches."""
