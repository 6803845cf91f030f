"""From a disease's admissions to the beds that its patients fill."""
