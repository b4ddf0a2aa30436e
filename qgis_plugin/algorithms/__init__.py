"""The Processing provider. An algorithm loads its job, and with it numpy and scipy, only when it is run."""
