"""The compiled loops behind repeated protection."""
