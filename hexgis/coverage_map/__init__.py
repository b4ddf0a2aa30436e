"""Where a handheld hears the nodes: the margin of every cell round them."""
