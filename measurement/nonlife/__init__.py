"""Non-life mathematics: reserves from triangles, premium risk and capital."""
