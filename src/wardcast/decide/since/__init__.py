"""What has changed since an earlier day or a saved plan, and why."""
