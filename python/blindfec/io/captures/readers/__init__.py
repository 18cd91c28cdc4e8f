"""One reader for each form of capture. Each gives the numbers as they were stored."""
