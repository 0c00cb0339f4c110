"""The isoconfigurational ensemble: many runs from one start, and how well structure predicts their mean."""
