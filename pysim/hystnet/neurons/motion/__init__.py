"""The paper's motion equation, which the rules `paper` and `tuned` follow. Start at model.py."""
