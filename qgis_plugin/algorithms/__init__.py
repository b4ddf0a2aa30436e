"""The Processing provider: its algorithms, their parameters, and the values of those."""
