"""Pure functions from a posterior to tables. They know no engine and no path."""
