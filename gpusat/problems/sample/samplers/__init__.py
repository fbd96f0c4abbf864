"""Ways to draw many models: random CDCL, directional passes and eager PPZ."""
