"""The Aquatic Trophic Productivity food web of Bellmore et al. (2017), on river networks."""
