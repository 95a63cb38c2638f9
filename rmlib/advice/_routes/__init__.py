"""The steps of ``advise``, for one route at a time."""
