"""The time-reversible structuro-plastic (TRSP) lattice model, and the trap model beside it."""
