"""One module per figure in `experiment.figures.NAMED_FIGURES`, each with a function `draw(sweep, spec)`."""
