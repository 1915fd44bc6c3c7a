"""From the result arrays to hot spots, their evidence, the verdict, the summary and the charts."""
