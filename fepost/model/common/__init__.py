"""What every subject uses: errors, findings, arrays, tensors and unit systems."""
