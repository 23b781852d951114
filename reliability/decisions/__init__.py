"""From estimates to decisions: error budgets, bridge importance and rankings."""
