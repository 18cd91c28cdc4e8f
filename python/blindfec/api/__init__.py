"""The public functions, one a module. They join files, links and reports, and hold no algorithm."""
