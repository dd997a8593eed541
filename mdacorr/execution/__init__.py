"""Running passes over the frames: parts, back ends, checkpoints and the memory budget."""
