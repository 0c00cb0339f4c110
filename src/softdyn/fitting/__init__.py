"""From counted rearrangements and softness to the parameters of the model."""
