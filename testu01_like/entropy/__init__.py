"""Min-entropy of a noise source, by the non-IID estimators of NIST SP 800-90B (2018), 6.3."""
