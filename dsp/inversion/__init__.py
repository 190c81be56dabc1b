"""From curves to layered ground."""
