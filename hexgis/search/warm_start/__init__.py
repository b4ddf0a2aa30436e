"""The plane and coast searches, which are the whole search for a plain problem in open country."""
