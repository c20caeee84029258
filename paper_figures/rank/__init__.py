"""What `bilevel rank` shows of one method, beside the published scores of the others."""
