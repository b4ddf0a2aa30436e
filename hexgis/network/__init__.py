"""How robust a network is: survival under drift, and weak points."""
