"""The built-in models, as declarations on the engine."""
