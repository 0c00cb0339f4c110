"""<S>(t) after a quench."""
