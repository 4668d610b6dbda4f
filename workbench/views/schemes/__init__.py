"""Functional integrity schemes: their layout, shapes, drawing and explorer."""
