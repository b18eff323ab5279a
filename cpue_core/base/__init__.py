"""What every other folder uses: errors and notes, text, levels, caches, paths and worker processes."""
