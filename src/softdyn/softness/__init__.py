"""Structure functions, and the softness learned from them."""
