"""What algorithms and back ends share: a trial's stages, their parameters and their state."""
