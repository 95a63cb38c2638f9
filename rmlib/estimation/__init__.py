"""From sales back to demand."""
