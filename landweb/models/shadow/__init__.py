"""The static predation shadow of McCoy, Barfield & Holt (2009)."""
