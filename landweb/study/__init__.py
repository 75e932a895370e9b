"""Many runs of one scenario: uncertainty, sensitivity and calibration."""
