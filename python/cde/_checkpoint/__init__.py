"""Saved runs. docs/checkpoint-format.md gives the bytes.

container   the envelope, and atomic writing
header      a run's settings as JSON
identity    whether an objective is the one that a run was saved with
fingerprint a digest of an objective, which can spare `identity` a call
keeper      resuming and saving for `minimize`
"""
