"""Low and high estimates of the costs, which become `cost_risk`."""
