"""What people look at: the map picture and the HTML report."""
