"""Each report turns measurements into tables."""
