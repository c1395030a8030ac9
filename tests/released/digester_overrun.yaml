extends: base.yaml
name: The digester overruns
parameters:
  costs:
    values: {Sludge digester: {FY28: 3_300_000}}
