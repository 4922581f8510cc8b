"""What the other folders share: worker processes, progress bars, tables, figures and locked folders."""
