"""The optional parts of a run. Each gives tables and single figures."""
