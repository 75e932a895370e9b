"""Food webs as declarations: their parameters, rates and solvers."""
