"""One cell of a study, day by day."""
