extends: base.yaml
name: Budgets cut by 15%
parameters:
  available_capitals: {scale: 0.85}
