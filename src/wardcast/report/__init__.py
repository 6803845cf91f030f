"""Pages, charts and workbooks. Internal."""
