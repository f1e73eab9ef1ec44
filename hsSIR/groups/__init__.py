"""Contagion in many groups, each with its own transmission rate (St-Onge, Hébert-Dufresne and Allard, 2024)."""
