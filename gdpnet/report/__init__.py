"""What people read: terminal text, figures, reports and result files."""
