"""A reader for each format of file. Each gives `Records`, and `detect` chooses among them."""
