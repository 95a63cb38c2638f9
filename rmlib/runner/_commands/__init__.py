"""What single commands write and print."""
