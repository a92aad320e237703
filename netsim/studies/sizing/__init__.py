"""What supply to build: ratings, sites, and the traffic that it carries."""
