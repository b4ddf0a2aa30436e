"""From the ground to a graph: spots where a mast could stand, and the links between them."""
