"""The paper's motion equation: `paper`, `tuned` and all other `Parameters`."""
