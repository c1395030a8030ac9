extends: base.yaml
name: The council orders smart meters
settings:
  mandatory: [Smart meters]
