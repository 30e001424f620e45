"""What everything rests on: errors, arrays, time, the layout of cells, segments, notes, records and methods."""
