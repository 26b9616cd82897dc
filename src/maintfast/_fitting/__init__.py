"""What the fits of all packages share: results, likelihood searches and intervals."""
