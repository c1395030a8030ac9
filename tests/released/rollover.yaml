extends: base.yaml
name: Unspent money rolls over
settings:
  carry_over: true
