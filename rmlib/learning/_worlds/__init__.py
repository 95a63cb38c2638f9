"""The parts behind ``World``, ``simulate`` and the policies that they run."""
