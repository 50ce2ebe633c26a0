- id: diffcost
  name: diffcost
  description: Says how much more each staged C function can cost, and fails on a limit of diffcost.toml.
  entry: diffcost review --staged
  language: rust
  files: \.(c|h|inc|inl|def)$
  pass_filenames: false
  verbose: true
