"""What the algorithms need from the machine: compilation, memory, threads and progress."""
