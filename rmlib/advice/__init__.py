"""A history of sales -> demand, protection levels with ranges, and an audit of past limits."""
