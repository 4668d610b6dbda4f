"""Numerical methods that know nothing of reliability: quadrature, inversion, elimination."""
