"""What every layer needs: errors, progress, atomic files, threads and the kernel cache."""
