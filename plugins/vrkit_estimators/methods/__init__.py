"""Methods that the estimators share, under the names that the literature gives them."""
