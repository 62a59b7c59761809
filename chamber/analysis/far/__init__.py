"""From a far field that is given in some directions to one over the whole sphere."""
