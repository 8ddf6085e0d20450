"""Problems with measured constraints, the methods that solve them, and their report."""
