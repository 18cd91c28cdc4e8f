"""The search for a Reed-Solomon code: `finder` screens `windows` for `runs` of roots, and fits each hit."""
