"""The paper's statements and experiments, and everything else that the report verifies."""
