"""Cotwatch: heart rate, breathing and apnea from cheap cameras."""
