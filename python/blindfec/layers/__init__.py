"""One module or package for each kind of layer. `base` holds what they share."""
