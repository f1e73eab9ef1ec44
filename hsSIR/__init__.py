"""The hot-spot SIR epidemic model."""
