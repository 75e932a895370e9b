"""The shelf-sea model StrathE2E2 of Heath et al. (2020), written from its mathematical description."""
