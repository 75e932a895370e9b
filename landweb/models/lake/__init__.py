"""Lakes: shore forest, fallen wood and fish; and the benthic pathway."""
